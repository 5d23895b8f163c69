"""Makes the example workbooks afresh, with their results: python workbooks/make.py"""

import sys
from pathlib import Path

from pms_xl.cli import main
from pms_xl.examples import EXAMPLES

COMMANDS = {"sarma": ["run", "--formulas"], "drainage": ["optimize"]}

for name in EXAMPLES:
    path = Path(__file__).with_name(f"{name}.xlsx")
    path.unlink(missing_ok=True)
    if main(["new", str(path), "--example", name]) or main([*COMMANDS.get(name, ["run"]), str(path)]):
        sys.exit(f"{name} could not be made")
