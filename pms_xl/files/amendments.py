"""What XlsxWriter has no option for, put right in its output.

In a chart it omits what Excel 2007 took to be off. The standard takes the same things to be on, and so do
LibreOffice and openpyxl once a workbook no longer claims to be from Excel 2007. A curve then becomes a spline, which
dips below zero before a jump.

In a formula it rewrites what looks like a newer function, even inside a sheet's quoted name, as in 'RBD FILTER(2)'.
"""

from __future__ import annotations

import io
import re
import zipfile
from html import escape

# Each element, and what it follows.
_OFF = {
    b"smooth": rb"</c:yVal>",
    b"varyColors": rb"<c:(?:scatterStyle|grouping) [^>]*/>",
    b"delete": rb"</c:scaling>",
    b"overlay": rb"(?:</c:tx>|<c:legendPos [^>]*/>)<c:layout/>",
    b"roundedCorners": rb"<c:lang [^>]*/>",
}


def disguised(formula: str) -> str:
    """As a name that XlsxWriter leaves alone, and that `amended` turns back."""
    return f"_PMS_{formula.encode().hex()}"


def amended(workbook: bytes) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(stream, "w") as target:
        for member in source.infolist():
            data = source.read(member)
            if member.filename.startswith("xl/charts/chart"):
                for name, before in _OFF.items():
                    data = re.sub(rb"%s(?!<c:%s )" % (before, name), rb'\g<0><c:%s val="0"/>' % name, data)
            elif member.filename.startswith("xl/worksheets/sheet"):
                data = re.sub(
                    rb"(?<=<f>)_PMS_(\w+)",
                    lambda match: escape(bytes.fromhex(match[1].decode()).decode(), quote=False).encode(),
                    data,
                )
            target.writestr(member, data)
    return stream.getvalue()
