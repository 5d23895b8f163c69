"""Runs xlwings' own Windows-only wrapper generator and dispatcher on our functions, and prints JSON.

COM is replaced by mocks, which is why this is a process of its own.
"""

import io
import json
import sys
import types
from unittest.mock import MagicMock

import memory
import xlwings as xw

for name in ("pythoncom", "pywintypes", "win32com", "win32com.client", "xlwings._xlwindows", "xlwings.com_server"):
    sys.modules[name] = MagicMock()
xw._xlwindows = sys.modules["xlwings._xlwindows"]
xw._xlwindows.Range = lambda xl: xl
xw._xlwindows.is_range_instance = lambda value: isinstance(value, memory.Range)
xw.engines.add(xw.Engine(impl=memory.ENGINE))

from xlwings import udfs  # noqa: E402

udfs.ComRange = lambda caller: caller
xw.func, xw.arg = udfs.xlfunc, udfs.xlarg

from books import sarma  # noqa: E402

from pms_xl.excel import functions  # noqa: E402

OMITTED, NA = -2147352572, -2146826246
book = memory.Book(sarma() | {"Mine": [[450, 500]]})
mine = book.sheets("Mine")


def call(name, *arguments):
    return udfs.call_udf(functions.__name__, name, (None, book.snapshot(), *arguments), None, mine.range((5, 5)))


answers = {
    "omitted": call("PMS_RELIABILITY", *[OMITTED] * 4),
    "one cell": call("PMS_RELIABILITY", mine.range((1, 1)), "paper", OMITTED, OMITTED),
    "one row": call("PMS_RELIABILITY", mine.range((1, 1), (1, 3)), *[OMITTED] * 3),
    "blank": call("PMS_RELIABILITY", mine.range((9, 9)), *[OMITTED] * 3),
    "error": call("PMS_RELIABILITY", NA, *[OMITTED] * 3),
    "check": call("PMS_CHECK"),
}
wrappers = io.StringIO()
udfs.generate_vba_wrapper(functions.__name__, functions, wrappers, types.SimpleNamespace(Name="pms-xl.xlam"))
print(json.dumps({"answers": answers, "wrappers": wrappers.getvalue()}))
