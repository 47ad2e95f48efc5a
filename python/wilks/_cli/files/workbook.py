"""Spreadsheets, whose cells have types, and can be merged, in error or not yet calculated."""

import io
import re
import zipfile
from functools import reduce
from typing import Any, TypeAlias
from xml.etree import ElementTree

from ..._results.display import listing, shown_label
from .header import SEARCHED_ROWS, find_header, header_notes, header_score, numbered_columns
from .names import find_column, first_line, folded
from .numbers import UNCALCULATED
from .table import Table, Wanted, as_duration, typed_table

Cell: TypeAlias = tuple[int, int]


def read_workbook(data: bytes, wanted: Wanted) -> Table:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        names = [each.name for each in sheets if each.visible == calamine.SheetVisibleEnum.Visible]
        if wanted.sheet is not None:  # a hidden sheet is read only by name
            names = [each.name for each in sheets if folded(each.name) == folded(wanted.sheet)]
        if not names:
            raise ValueError(
                f"there is no sheet {wanted.sheet!r}; the sheets are {listing(book.sheet_names)}"
            )
        loaded = {name: book.get_sheet_by_name(name) for name in names}
        limit = max(SEARCHED_ROWS, wanted.header_row or 0)
        tops = {
            name: [list(map(shown_label, row)) for row in sheet.to_python(False, limit)]
            if sheet.height
            else []
            for name, sheet in loaded.items()
        }
        name = _best_sheet(tops, wanted)
        position = find_header(tops[name], wanted)
        rows: list[list[Any]] = loaded[name].to_python(skip_empty_area=False)
        merged = loaded[name].merged_cell_ranges or ()
        flagged = _flagged_cells(data, name)
    except (calamine.CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise ValueError(f"the workbook cannot be read: {first_line(error)}") from None
    header = tops[name][position] if position >= 0 else numbered_columns(len(rows[0]))
    rows += [
        [""] * len(header)
        for _ in range(len(rows), max((row + 1 for row, _ in flagged), default=0))
    ]
    for (row, column), text in flagged.items():
        if column < len(header):
            rows[row][column] = text
    labels = {find_column(header, each) for each in wanted.labels}
    for (top, left), (bottom, right) in merged:  # a merged label stands for each of its rows
        for column in (
            labels.intersection(range(left, right + 1)) if position < top < len(rows) else ()
        ):
            for cells in rows[top : bottom + 1]:
                cells[column] = rows[top][left]
    body = rows[position + 1 :]
    columns = (
        [None if row[i] == "" else as_duration(row[i]) for row in body] for i in range(len(header))
    )
    table = typed_table(header, columns, position + 2)
    table.notes += header_notes(tops[name], position)
    return table


def _best_sheet(tops: dict[str, list[list[str]]], wanted: Wanted) -> str:
    scores = {
        name: max((header_score(row, wanted.columns) for row in rows), default=-1)
        for name, rows in tops.items()
    }
    best = [name for name in tops if scores[name] == max(scores.values())]
    if len(best) > 1 and (scores[best[0]] > 0 or not wanted.columns):
        raise ValueError(f"sheets {listing(best)} all have these columns; pick one with --sheet")
    return best[0]


def _flagged_cells(data: bytes, sheet: str) -> dict[Cell, str]:
    """In an xlsx file, the cells that its reader would show as empty, or as a false zero."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        book = archive.read("xl/workbook.xml")
        cells = archive.read(_sheet_path(archive, book, sheet))
    if not re.search(rb"""t=["']e["']|<(\w+:)?f[ >/]""", cells):
        return {}
    flagged, zeros, calculated = {}, [], False
    for i, row in enumerate(ElementTree.fromstring(cells).iterfind(".//{*}row")):
        for j, cell in enumerate(row):
            place, value = _place(cell.get("r"), i, j), cell.findtext("{*}v")
            if cell.get("t") == "e":
                flagged[place] = value or "#VALUE!"
            elif cell.find("{*}f") is not None:
                if not value and cell.get("t") != "str":
                    flagged[place] = UNCALCULATED
                zeros += [place] if value == "0" else []
                calculated |= bool(value) and value != "0"
    # Programs that write formulas store zeros, and ask for a calculation on opening.
    if not calculated and re.search(rb"""fullCalcOnLoad=["'](1|true)""", book):
        flagged.update(dict.fromkeys(zeros, UNCALCULATED))
    return flagged


def _sheet_path(archive: zipfile.ZipFile, book: bytes, sheet: str) -> str:
    entry = next(
        s for s in ElementTree.fromstring(book).iterfind(".//{*}sheet") if s.get("name") == sheet
    )
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _place(reference: str | None, row: int, column: int) -> Cell:
    if not (parts := re.fullmatch(r"([A-Z]{1,3})(\d{1,7})", reference or "")):
        return row, column
    return int(parts[2]) - 1, reduce(lambda n, letter: 26 * n + ord(letter) - 64, parts[1], 0) - 1
