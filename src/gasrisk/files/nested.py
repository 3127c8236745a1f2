"""Attributes packed into one cell: JSON, Python literals and OpenStreetMap's tag lists. All are parsed as data."""

import ast
import json
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from gasrisk.common import limits

_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_LONGEST_LITERAL = 1_000_000  # characters, our choice
# SciGRID_gas repeats every parameter's name in these columns, to say how well it is known.
_SCIGRID_REMARKS = ("uncertainty", "method")


def parse_literal(text: str) -> Any:
    """The list or dictionary that a cell spells, or None."""
    depth = np.cumsum([1 if bracket in "[{(" else -1 for bracket in re.findall(r"[\[\]{}()]", text)])
    if len(text) > _LONGEST_LITERAL or depth.max(initial=0) > limits.NESTING:
        return None
    for parse in (json.loads, lambda cell: ast.literal_eval(re.sub(r"(?<=[:,\[] )nan\b", "None", cell))):
        try:
            with warnings.catch_warnings(action="ignore", category=SyntaxWarning):
                return parse(text)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return None


def _as_dictionary(cell: Any) -> dict[Any, Any] | None:
    if isinstance(cell, str) and cell.startswith("{"):
        cell = parse_literal(cell)
    elif isinstance(cell, str) and _TAG.match(cell):
        cell = {key: re.sub(r"\\(.)", r"\1", value) for key, value in _TAG.findall(cell)}
    return cell if isinstance(cell, dict) else None


def flattened(frame: pd.DataFrame, depth: int = 0) -> pd.DataFrame:
    """Spread each column of dictionaries into columns named ``column.key``. OpenStreetMap tags keep their own names."""
    columns: dict[str, pd.Series] = {}
    for name, cells in frame.items():
        given = cells.dropna() if not pd.api.types.is_numeric_dtype(cells) else cells.iloc[:0]
        remark = "param" in frame and name in _SCIGRID_REMARKS
        if remark or depth > limits.NESTING or not any(_as_dictionary(cell) is not None for cell in given.iloc[:5]):
            columns[name] = cells
            continue
        parsed = [_as_dictionary(cell) for cell in cells]
        if sum(entry is not None for entry in parsed) < len(given):
            columns[name] = cells  # some cells are something else, which must not be lost
        inner = pd.DataFrame([entry or {} for entry in parsed], index=frame.index)
        for key, values in flattened(inner, depth + 1).items():
            own_name = name in ("other_tags", "all_tags") and key not in frame
            columns[str(key) if own_name else f"{name}.{key}"] = values
    result = pd.DataFrame(columns, index=frame.index)
    result.attrs = frame.attrs
    return result
