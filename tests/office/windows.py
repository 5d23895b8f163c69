"""xlwings' real Windows engine, COM server and function dispatcher. Only pywin32 and Excel are stand-ins."""

import ctypes
import datetime as dt
import functools
import importlib
import re
import sys
import types
from unittest import mock

import xlwings as xw
from office import com
from office import excel as xl
from office.loading import load, module, use_engine

from pms_xl.excel import answers, functions
from pms_xl.excel.build import shim

OMITTED = -2147352572  # how COM passes an argument that was left out


def _not_ours(_object):
    raise ValueError("Not an object of this server")


@functools.cache
def _modules():
    bases = {name: type(name, (), {}) for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass")}
    client = module("win32com.client", Dispatch=lambda it: it, DispatchEx=None, **bases)
    server = module("win32com.server", util=module("util", unwrap=_not_ours))
    beneath = {
        "pywintypes": module("pywintypes", com_error=com.com_error, TimeType=dt.datetime, IID=str),
        "pythoncom": module(
            "pythoncom",
            __file__="pythoncom.dll",
            CoInitialize=lambda: None,
            DISPATCH_PROPERTYGET=com.PROPERTY_GET,
            DISPATCH_PROPERTYPUT=com.PROPERTY_PUT,
            IID_IDispatch="IDispatch",
            TypeIIDs={"IDispatch": type("PyIDispatch", (), {})},
        ),
        "win32api": module("win32api"),
        "win32con": module(
            "win32con",
            MB_OK=0,
            MB_OKCANCEL=1,
            MB_YESNO=4,
            MB_YESNOCANCEL=3,
            MB_ICONINFORMATION=64,
            MB_ICONWARNING=48,
        ),
        "win32process": module("win32process", GetWindowThreadProcessId=lambda _window: (1, 1)),
        "win32com": module("win32com", client=client, server=server),
        "win32com.client": client,
        "win32com.server": server,
        "win32com.server.util": server.util,
        **{name: module(name) for name in ("win32gui", "win32timezone", "win32event")},
        **{f"win32com.server.{name}": module(name) for name in ("dispatcher", "policy")},
    }
    ole = types.SimpleNamespace(ole32=types.SimpleNamespace(CLSIDFromString=lambda *_: None))
    library = types.SimpleNamespace(PyCom_PyObjectFromIUnknown=types.SimpleNamespace())
    with mock.patch.multiple(ctypes, create=True, oledll=ole, windll=None, PyDLL=lambda _: library):
        engine = load("_xlwindows", beneath)
    udfs = load("udfs", beneath)
    return engine, udfs, load("com_server", beneath | {"xlwings.udfs": udfs})


class Windows(xl.Excel):
    """`patch` is a pytest.MonkeyPatch."""

    def __init__(self, patch):
        super().__init__()
        self.engine, self.udfs, self._server = _modules()
        use_engine(patch, self.engine)
        patch.setitem(sys.modules, "xlwings.com_server", self._server)
        patch.setattr(sys, "argv", ["-c"])
        patch.setattr(self.engine, "BOOK_CALLER", None)
        patch.setattr(self.engine.win32api, "MessageBox", self._message_box, raising=False)
        # xlwings has its real decorators only where it finds Windows.
        patch.setattr(xw, "func", self.udfs.xlfunc)
        patch.setattr(xw, "arg", self.udfs.xlarg)
        importlib.reload(answers)
        importlib.reload(functions)
        self._addin = xl.Book(self, "pms-xl.xlam", None)
        self.function = self.ask

    def _message_box(self, _window, text, _title, _style):
        self.alerts.append(text)
        return 1

    def run_python(self, book, command):
        """What xlwings' RunPython does."""
        self.engine.BOOK_CALLER = com.Workbook(self, book)
        self._server.XLPython().Exec(command)

    def call_udf(self, module_name, name, arguments):
        """An argument that is an Area arrives as a Range."""
        sent = [com.Range(self, a) if isinstance(a, xl.Area) else com.variant(a) for a in arguments]
        origin = com.Range(self, self.active.worksheets[0].cell(1, 1))
        return self._server.XLPython().CallUDF(module_name, name, sent, com.Workbook(self, self._addin), origin)

    def ask(self, book, name, *arguments):
        """What the shim's Ask does, and then Excel with the answer. test_in_libreoffice.py runs the shim itself."""
        listed = re.search(rf'Ask\("{name}", Array\((.*)\)\)', shim("PmsFunctions.bas"))[1].split(", ")
        sheets = tuple(
            (s.name, *s.used.box[:2], com.array(s.used.read(lambda place, s=s: com.variant(s.cells.get(place)))))
            for s in book.worksheets
        )
        given = [book.name, sheets, *arguments, *[OMITTED] * len(listed)][: len(listed)]
        answer = self.call_udf(functions.__name__, name, given)
        if isinstance(answer, str) and answer.startswith("#PMS:"):
            return next(error for error in xl.ERRORS if answer == f"#PMS:{error.code}")
        if not isinstance(answer, list):
            return answer
        rows = answer if isinstance(answer[0], list) else [answer]
        texts = [cell for row in rows for cell in row if isinstance(cell, str)]
        return xl.VALUE if any(len(text.encode("utf-16-le")) > 2 * 255 for text in texts) else rows
