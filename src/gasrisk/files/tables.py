"""CSV and Excel tables as people save them. A table's index is its row numbers, as a spreadsheet shows them."""

import csv
import io
import re
import warnings
from collections import Counter
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd

from gasrisk.common import limits
from gasrisk.common.errors import InputError, listed, suggestion
from gasrisk.common.notes import assume, warn
from gasrisk.files.cells import as_number, as_numbers, decimal_mark, is_blank, label_key, match_column
from gasrisk.files.paths import archive_members, checked
from gasrisk.files.text import read_text

TEXT_TABLES = (".csv", ".tsv", ".txt", ".tab")
WORKBOOKS = (".xlsx", ".xlsm")
_UNIT_CELL = re.compile(
    r"[\[(].*[\])]|[mck]?m|in|inch|m?bar[ga]?|[km]?pa|psi[ga]?|kw/m[2²]|kgf?/cm[2²]|ft|zoll", re.IGNORECASE
)
Rows = list[tuple[int, list[Any]]]


def read_table(
    path: Path, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """A text table, or a workbook's named or first sheet."""
    tables = read_tables(path, encoding, decimal)
    name = next(iter(tables)) if sheet is None else match_column(tables, sheet)
    if name is None:
        raise InputError(f"{path.name} has no sheet {sheet!r}. {suggestion(sheet, tables)}")
    if sheet is None and len(tables) > 1:
        assume(f"{path.name} has several sheets, and the first, {name!r}, is read.")
    return tables[name]


def read_tables(path: Path, encoding: str | None = None, decimal: str | None = None) -> dict[str, pd.DataFrame]:
    """Every table in a file, by sheet name."""
    if path.suffix.lower() == ".xls":
        raise InputError(f"{path.name} is in the old Excel format. Save it as .xlsx or .csv.")
    if path.suffix.lower() in WORKBOOKS:
        sheets, delimiter = _workbook_rows(path), ""
    else:
        rows, delimiter = _text_rows(read_text(path, encoding), path.name)
        sheets = {path.stem: rows}
    tables = {}
    for sheet, rows in sheets.items():
        rows = [(line, cells) for line, cells in rows if any(cell is not None for cell in cells)]
        if len(rows) > 1:
            name = path.name if len(sheets) == 1 else f"{path.name}, sheet {sheet!r}"
            tables[sheet] = _typed(_framed(rows, name, ragged=not delimiter), name, decimal, delimiter)
    if not tables:
        raise InputError(f"{path.name} holds no table. It needs a row of headers with data below it.")
    return tables


def _clean(cell: Any) -> Any:
    return (cell.strip() or None) if isinstance(cell, str) else cell


def _workbook_rows(path: Path) -> dict[str, Rows]:
    archive_members(checked(path))
    sheets = {}
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which hold no data
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # the stated size can be wrong, and would hide rows
                sheets[sheet.title] = [(line, list(map(_clean, row))) for line, row in enumerate(sheet.values, 1)]
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path.name} is damaged or is not a workbook ({error}). Save it again as .xlsx.") from error
    return sheets


def _text_rows(text: str, name: str) -> tuple[Rows, str]:
    """The rows, and the delimiter."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.TEXT_BYTES))
    stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if stated:
        text = text[stated.end() - 1 :]
    delimiter = stated[1] if stated else max("\t;,|", key=lambda mark: _regularity(text, mark))
    # Spaces after a closing quote are harmless, but a strict reader would stop at them.
    text = re.sub(rf'(?<=[^"{re.escape(delimiter)}\n ])" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return [(line, list(map(_clean, row))) for line, row in enumerate(reader, 1)], delimiter
    except csv.Error as error:
        raise InputError(
            f"{name}, line {reader.line_num}: {error}. A quote is left open, or the file is cut short. Save it again."
        ) from error


def _regularity(text: str, delimiter: str) -> tuple[bool, int]:
    """How well a delimiter fits: whether it splits the rows at all, and how many it splits like a header."""
    rows = list(islice(csv.reader(io.StringIO(text[:2_000_000]), delimiter=delimiter, skipinitialspace=True), 200))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return bool(widths), max(widths.values(), default=0)


def _framed(rows: Rows, name: str, *, ragged: bool) -> pd.DataFrame:
    """Find the header among title rows, and put the rows below it into a frame."""
    filled = [sum(cell is not None for cell in cells) for _, cells in rows[:100]]
    worded = [
        sum(isinstance(cell, str) and np.isnan(as_number(cell, ".")) for cell in cells) for _, cells in rows[:100]
    ]
    usual = sorted(filled)[len(filled) * 3 // 4]
    enough = min(usual, max(2, usual * 0.7))
    remark = [str(cells[0]).startswith("#") and count < usual for (_, cells), count in zip(rows, filled, strict=False)]
    top = next((i for i, count in enumerate(worded) if count >= enough and not remark[i]), 0)
    header, body = rows[top][1], rows[top + 1 :]
    if top:
        assume(f"{name}: row {rows[top][0]} is taken as the header, and the rows above it as a title.")
    names = [" ".join(str(cell).split()) if cell is not None else "" for cell in header]
    second = [cell for cell in body[0][1] if cell is not None] if body else []
    wordy = all(isinstance(cell, str) and len(cell) < 15 and not re.search(r"(?<![a-z^])\d", cell) for cell in second)
    if wordy and any(_UNIT_CELL.fullmatch(cell) for cell in second):
        for index, cell in enumerate(body.pop(0)[1][: len(names)]):
            names[index] += (
                f" [{cell.strip('[]()')}]" if cell and cell.strip("[]()- ") and _UNIT_CELL.fullmatch(cell) else ""
            )
    width = max(len(cells) for _, cells in rows[top:]) if ragged else len(names)
    if long := [line for line, cells in body if any(cell is not None for cell in cells[width:])]:
        raise InputError(
            f"{name}: rows {listed(long)} have more cells than the header's {width}. "
            "Put quotes around cells that hold the separator, such as WKT and decimal commas."
        )
    if not ragged and len(body) > 1 and len(body[-1][1]) < min(len(cells) for _, cells in body[:-1]):
        warn(f"{name}: the last row has fewer cells than the rest. If the file is cut short, later rows are missing.")
    names += [""] * (width - len(names))
    data = [cells[:width] + [None] * (width - len(cells)) for _, cells in body]
    frame = pd.DataFrame(data, index=[line for line, _ in body], columns=range(width), dtype=object)
    repeats = Counter(names)
    frame.columns = [(f"{n or 'column'} #{i + 1}" if not n or repeats[n] > 1 else n) for i, n in enumerate(names)]
    return frame.loc[:, [bool(n) or frame.iloc[:, i].notna().any() for i, n in enumerate(names)]]


def _typed(frame: pd.DataFrame, name: str, decimal: str | None, delimiter: str) -> pd.DataFrame:
    """Turn columns of plain numbers into numbers. Whatever could be misread stays text for its reader to judge."""
    overall = decimal or decimal_mark(chain.from_iterable(frame[column].iloc[:2000] for column in frame))
    overall = overall or ("." if delimiter == "," else None)  # where commas part the cells, points are decimal
    for column in frame.columns:
        cells = frame[column]
        given = cells[~is_blank(cells)]
        mark = decimal or decimal_mark(given) or overall
        if given.empty or np.isnan(as_number(given.iloc[0], mark)):
            continue
        texts = "\n".join(cell.strip() for cell in given if isinstance(cell, str))
        code = r"^0\d|\d{16}" + (r"|[^\d\n]" if re.search(r"(^|_)(id|node|name)s?(_|$)", label_key(column)) else "")
        doubtful = {None: r"|^[1-9]\d{0,2}[.,]\d{3}$", ".": r"|,(?!\d{3})", ",": ""}[mark]
        if re.search(code + doubtful, re.sub(r"(?<=[.,])\d{10,}", "0", texts), re.MULTILINE):
            continue
        cells.attrs["decimal"] = mark
        values = pd.Series(as_numbers(cells), index=frame.index)
        if np.isfinite(values[given.index]).all():
            whole = len(given) == len(cells) and (values % 1 == 0).all() and values.abs().max() < 2**53
            frame[column] = values.astype("int64") if whole else values
            if "," in texts and decimal is None:
                assume(f"{name}: commas in numbers are read as {'decimal' if mark == ',' else 'thousands'} marks.")
    frame.attrs["decimal"] = overall
    return frame
