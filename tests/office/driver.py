"""Runs the VBA shim in headless LibreOffice and prints, as JSON, what it saw. test_in_libreoffice.py judges it.

Usage: driver.py FOLDER, under a Python that has LibreOffice's uno module. FOLDER holds model.xlsm.
"""

import traceback

import pytest
import unohelper
from com.sun.star.sheet import XFunctionAccess
from office.launch import options, perform
from office.mirror import Mirror
from office.windows import Windows


def value_of(argument):
    """A VBA Range's values, as xlwings' raw converter reads them."""
    value = getattr(argument, "Value", argument)
    return getattr(value, "Array", value)


class Bridge(unohelper.Base, XFunctionAccess):
    """What xlwings' DLL is to Excel: the way to its COM server."""

    def __init__(self, desktop, document):
        self.desktop, self.document, self.excel = desktop, document, Windows(pytest.MonkeyPatch())
        self.commands, self.crashes = [], []

    def callFunction(self, name, arguments):
        try:
            return getattr(self, name)(*arguments)
        except BaseException:  # LibreOffice would swallow it
            self.crashes.append(traceback.format_exc())
            traceback.print_exc()
            return -1

    def RunPython(self, command):
        self.commands.append(command)
        fresh = [document for document in self.desktop.Components if not document.hasLocation()]
        self.active = fresh[-1] if "new_model" in command else self.document
        mirror = Mirror(self.excel, self.active, "Mine")
        self.excel.run_python(mirror.book, command)
        mirror.push()
        return 0

    def CallUDF(self, module, name, arguments):
        Mirror(self.excel, self.document, "Mine")
        answer = self.excel.call_udf(module, name, list(map(value_of, arguments)))
        if not isinstance(answer, list):
            return answer
        return tuple(map(tuple, answer if isinstance(answer[0], list) else [answer]))


def scenario(desktop, folder):
    document = desktop.loadComponentFromURL(
        (folder / "model.xlsm").as_uri(), "_blank", 0, options(MacroExecutionMode=4)
    )
    bridge, sheets, seen = Bridge(desktop, document), document.Sheets, {}

    def call(url, *arguments):
        return document.ScriptProvider.getScript(url).invoke(arguments, (), ())[0]

    def macro(name, *arguments):
        return call(f"vnd.sun.star.script:{project}.{name}?language=Basic&location=document", *arguments)

    def cell(sheet, address):
        return sheets.getByName(sheet).getCellRangeByName(address)

    def keep(name, source=document):
        source.storeToURL((folder / name).as_uri(), options(FilterName="Calc MS Excel 2007 XML"))

    project = next(name for name in document.BasicLibraries.ElementNames if name != "Standard")
    macro("XLPy.Connect", bridge)
    sheets.insertNewByName("Mine", sheets.Count)

    form = sheets.getByName("Mission").DrawPage.Forms.getByIndex(0)
    seen["button"] = form.getScriptEvents(0)[0].ScriptCode
    call(seen["button"])
    seen["after button"] = cell("PMS Results", "B5").Value
    seen["statuses"] = list(bridge.excel.statuses)
    cell("Mine", "B1").Formula = "=$'PMS Results'.B5"

    formulas = [
        "=PMS_RELIABILITY()",
        "=PMS_UNRELIABILITY(450)",
        "=PMS_MTTF()",
        "=PMS_CHECK()",
        '=PMS_RELIABILITY(500;"paper")',
    ]
    for row, formula in enumerate(formulas, 1):
        cell("Mine", f"A{row}").Formula = formula
    cell("Mine", "D1:D2").DataArray = ((450.0,), (500.0,))
    cell("Mine", "E1:E2").ArrayFormula = "=PMS_RELIABILITY(D1:D2)"
    cell("Mine", "G1:H2").ArrayFormula = "=PMS_CUTSETS(2)"
    document.calculateAll()
    seen["functions"] = [row[0] for row in cell("Mine", "A1:A5").DataArray]
    seen["spilled"], seen["cut sets"] = cell("Mine", "E1:E2").DataArray, cell("Mine", "G1:H2").DataArray
    keep("solved.xlsx")

    cell("Components", "C5").Value = 2000
    seen["after edit"] = cell("Mine", "A1").Value
    macro("PmsMacros.PMS_Run")
    seen["after second run"] = cell("PMS Results", "B5").Value, cell("Mine", "B1").Value
    seen["charts"] = sheets.getByName("PMS Curve").Charts.Count

    cell("Mission", "E5").Formula = "=PMS_RELIABILITY()"
    document.calculateAll()
    seen["on a model sheet"] = cell("Mission", "E5").Value
    cell("Mission", "E5").Formula = ""

    cell("Components", "D6").Value = -1
    macro("PmsMacros.PMS_CheckModel")
    seen["check"] = bridge.excel.alerts[-1], document.CurrentSelection.AbsoluteName, cell("Mine", "A4").String
    cell("Components", "D6").Value = 2.2

    macro("PmsMacros.PmsAddPhaseNamed", "=Dé'&\"x")
    added = sheets.getByIndex(sheets.Count - 1)
    seen["added"] = added.Name, added.getCellRangeByName("B4:F4").DataArray[0], cell("Phases", "A8").DataArray[0][0]

    macro("PmsMacros.PMS_NewModel")
    keep("new.xlsx", bridge.active)
    seen["settings"] = bridge.excel.settings
    seen["start fault"] = macro(
        "PmsSettings.PmsLogged", 'Traceback (most recent call last):\n  File "x"\nImportError: no\n'
    )
    seen["interpreter"] = macro("PmsSettings.GetConfig", "INTERPRETER_WIN")
    return seen | {"commands": bridge.commands, "crashes": bridge.crashes}


if __name__ == "__main__":
    perform(scenario)
