"""Edits workbooks in LibreOffice as a user would, and reports what PMS Formulas then shows.

FOLDER/jobs.json has, for each workbook, rounds of edits. After round n the workbook is saved as "NAME n.xlsx".
An edit is an action, a sheet, a range and further arguments.
"""

import json

import uno
from com.sun.star.table import TableSortField
from office.launch import options, perform

NOT_AVAILABLE = 32767


def shown(cell):
    return "#N/A" if cell.getError() == NOT_AVAILABLE else cell.String if cell.getError() else cell.Value


def edit(document, action, name, address, argument=None):
    sheet = document.Sheets.getByName(name)
    cells = sheet.getCellRangeByName(address)
    where = cells.RangeAddress
    if action == "type":
        cells.clearContents(23)
        setattr(cells, "String" if isinstance(argument, str) else "Value", argument)
    elif action == "clear":
        cells.clearContents(23)
    elif action == "formula":
        cells.Formula = argument
    elif action == "sort":
        field = TableSortField()
        field.Field, field.IsAscending = argument, False
        cells.sort(options(SortFields=uno.Any("[]com.sun.star.table.TableSortField", (field,)), ContainsHeader=False))
    elif action in ("DOWN", "RIGHT", "ROWS", "COLUMNS"):
        sheet.insertCells(where, uno.Enum("com.sun.star.sheet.CellInsertMode", action))
    elif action == "delete":
        sheet.removeRange(where, uno.Enum("com.sun.star.sheet.CellDeleteMode", argument))
    elif action == "move":
        sheet.moveRange(sheet.getCellRangeByName(argument).CellAddress, where)
    elif action == "seek":
        answer = document.Sheets.getByName("PMS Formulas").getCellRangeByName("B5")
        cells.Value = document.seekGoal(answer.CellAddress, cells.CellAddress, argument).Result
    else:
        raise ValueError(action)


def scenario(desktop, folder):
    found = {}
    for name, rounds in json.loads((folder / "jobs.json").read_text()).items():
        document = desktop.loadComponentFromURL((folder / f"{name}.xlsx").as_uri(), "_blank", 0, options(Hidden=True))
        document.calculateAll()
        sheet, found[name] = document.Sheets.getByName("PMS Formulas"), []
        for number, edits in enumerate(rounds):
            for one in edits:
                edit(document, *one)
            cells = [sheet.getCellRangeByName(address) for address in ("B5", "B6", "A7")]
            found[name].append([shown(cells[0]), shown(cells[1]), cells[2].String])
            document.storeToURL(
                (folder / f"{name} {number}.xlsx").as_uri(), options(FilterName="Calc MS Excel 2007 XML")
            )
        document.close(True)
    return found


if __name__ == "__main__":
    perform(scenario)
