"""Picking rows with an SQL condition. SQLite judges it for every format, so it means the same in all of them."""

import re
import sqlite3
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from gasrisk.common.arrays import Mask
from gasrisk.common.errors import InputError, counted, listed, suggestion
from gasrisk.common.notes import warn
from gasrisk.files.cells import is_blank, label_key

_QUOTED = re.compile(r"""('(?:[^']|'')*')|"((?:[^"]|"")*)\"""")
_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)


def _identifier(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _storable(cell: Any) -> Any:
    if isinstance(cell, str | float) or (isinstance(cell, int) and abs(cell) < 2**63):
        return cell
    return None if cell is None or cell is pd.NA or cell is pd.NaT else str(cell)


def _gaps(cells: pd.Series) -> Mask:
    """Among numbers, the likes of "n/a" are NULL. Among words they may be what is sought."""
    blank = is_blank(cells)
    numbers = pd.to_numeric(cells[~blank].astype(object).map(_storable), errors="coerce").notna().all()
    return blank if numbers else cells.isna().to_numpy()


def matching(frame: pd.DataFrame, condition: str, name: str) -> Mask:
    """Which rows meet the condition."""
    # SQLite reads a misspelt "column" as text, and would pick the wrong rows. In backticks it is an error.
    sql = _QUOTED.sub(lambda found: found[1] or _identifier(found[2].replace('""', '"')), condition)
    typed = condition.replace('""', '"').lower()
    named = {str(column).lower(): column for column in frame.columns if str(column).lower() in typed}
    if clash := [c for c in frame.columns if str(c).lower() in named and named[str(c).lower()] != c]:
        raise InputError(f"{name}: `where` cannot tell columns apart by letter case alone. Rename {listed(clash)}.")
    for column in named.values():
        _refuse_text_as_number(frame[column], sql, f"{name}: where {condition!r}")
    verdicts = _evaluate(frame[list(named.values())], sql, f"{name}: where {condition!r}", frame.columns)
    chosen = np.array([verdict == 1 for verdict in verdicts], bool)
    if not chosen.any():
        values = "; ".join(f"{c} holds {listed(frame[c].astype(str).unique(), quoted=True)}" for c in named.values())
        raise InputError(f"{name}: no row meets where {condition!r}. Change the condition. {values}".rstrip())
    if (unknown := np.array([verdict is None for verdict in verdicts], bool)).any():
        warn(
            f"{name}: where {condition!r} leaves out {counted(int(unknown.sum()), 'row')} only because of blank "
            f"values (rows {listed(frame.index[unknown])}). Add `OR column IS NULL` to keep them."
        )
    _warn_of_respellings(frame.loc[~chosen, list(named.values())], condition, name)
    return chosen


def _refuse_text_as_number(cells: pd.Series, sql: str, place: str) -> None:
    """To SQLite any text, such as DN100 or a date, is greater than any number and equal to none."""
    word, test = rf"(?<!\w){re.escape(str(cells.name))}(?!\w)", r"(?:[<>=!]+|(?:NOT\s+)?(?:BETWEEN|IN\s*\())"
    bare = re.sub(r"'(?:[^']|'')*'", "''", sql).replace("`", "")
    if pd.api.types.is_numeric_dtype(cells) or not re.search(
        rf"{word}\s*{test}\s*[-+.]?\d|\d\s*[<>=!]+\s*{word}", bare, re.I
    ):
        return
    texts = cells[~is_blank(cells)].astype(object).map(_storable)
    if len(wrong := texts[pd.to_numeric(texts, errors="coerce").isna()]):
        raise InputError(
            f"{place} compares {cells.name!r} with a number, but rows {listed(wrong.index)} hold text such as "
            f"{listed(wrong.unique(), 3, quoted=True)}. Compare with 'text', such as '1990-01-01', "
            "or mend those cells. "
            "A measure can use diameter_mm and pressure_barg."
        )


def _evaluate(frame: pd.DataFrame, sql: str, place: str, known: pd.Index) -> list[int | None]:
    columns = [
        [None if gap else _storable(cell) for cell, gap in zip(frame[c].astype(object), _gaps(frame[c]), strict=True)]
        for c in frame
    ]
    declared = ", ".join(["gasrisk_row", *(f"{_identifier(str(column))} NUMERIC" for column in frame)])
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE features ({declared})")
        rows = zip(range(len(frame)), *columns, strict=True)
        database.executemany(f"INSERT INTO features VALUES ({', '.join('?' * (len(columns) + 1))})", rows)
        database.set_authorizer(lambda action, *_: sqlite3.SQLITE_OK if action in _ALLOWED else sqlite3.SQLITE_DENY)
        try:
            return [
                row[0] for row in database.execute(f"SELECT NOT NOT (\n{sql}\n) FROM features ORDER BY gasrisk_row")
            ]
        except (sqlite3.Error, ValueError) as error:
            missing = str(error).partition("no such column: ")[2]
            hint = f"{suggestion(missing, known)} " if missing else ""
            raise InputError(
                f"""{place} fails: {error}. {hint}Put text in 'single quotes' and column names in "double quotes"."""
            ) from None


def _warn_of_respellings(left_out: pd.DataFrame, condition: str, name: str) -> None:
    """A row with 'Main ' where the condition says 'main' was very likely meant to be picked."""
    texts = {found[1][1:-1] for found in _QUOTED.finditer(condition) if found[1]}
    keys = set(map(label_key, texts))
    for column in left_out:
        values = left_out[column].dropna().astype(str).unique() if texts else []
        if near := [value for value in values if value not in texts and label_key(value) in keys]:
            warn(
                f"{name}: where {condition!r} leaves out rows whose {column} is {listed(near, quoted=True)}, "
                "which differs only in case or spacing. Compare lower(trim(column)) to keep them."
            )
