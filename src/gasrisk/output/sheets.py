"""CSV files and the blank scoring workbook. Users' text stays text when a spreadsheet opens them."""

import re
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from gasrisk.decisions import bai
from gasrisk.decisions.screening import HIGHER_IS_WORSE

_CONSEQUENCES = {
    "casualties": "Deaths in an accident. Leave it blank to have it counted from the study's population.",
    "economic_loss": "Direct loss in an accident, in your currency. The study's money_unit scales it.",
    "invisible_loss": "yes or no: whether critical infrastructure, a sensitive place or public life would be hit.",
}


def _inert(cell: Any) -> Any:
    """A spreadsheet would run these as formulas. The apostrophe is its own mark for text."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def write_csv(path: Path, table: pd.DataFrame) -> None:
    table = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
    texts = {name: table[name].astype(object).map(_inert) for name in table if table[name].dtype.kind not in "biuf"}
    table.assign(**texts).rename(columns=_inert).to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


def write_blank_scores(path: Path, ids: list[Any]) -> None:
    book = openpyxl.Workbook()
    sheet, guide = book.worksheets[0], book.create_sheet("guide")
    sheet.title, sheet.freeze_panes = "scores", "B2"
    sheet.append(["pipe", *bai.ITEMS, *_CONSEQUENCES])
    for row, name in enumerate(ids, 2):
        cell = sheet.cell(row, 1, re.sub(r"[\x00-\x1f]", " ", name) if isinstance(name, str) else name)
        cell.data_type = "s" if isinstance(name, str) else cell.data_type
    guide.append([HIGHER_IS_WORSE])
    guide.append(["column", "index", "range"])
    ranges = {
        item: (index, f"0 (best) to {top} (worst)")
        for index, items in bai.INDICES.items()
        for item, top in items.items()
    }
    ranges |= {name: ("consequence", text) for name, text in _CONSEQUENCES.items()}
    for column, (name, (index, text)) in enumerate(ranges.items(), 2):
        guide.append([name, index, text])
        header, letter = sheet.cell(1, column), get_column_letter(column)
        header.comment, header.alignment = Comment(text, "gasrisk"), Alignment(text_rotation=90)
        sheet.column_dimensions[letter].width = 5 if name in bai.ITEMS else 12
        if name in bai.ITEMS:
            rule = DataValidation(
                "decimal", "0", str(bai.ITEMS[name]), operator="between", allow_blank=True, prompt=text, error=text
            )
            rule.showErrorMessage = rule.showInputMessage = True
            rule.add(f"{letter}2:{letter}{len(ids) + 1}")
            sheet.add_data_validation(rule)
    for cell in (*sheet[1], *guide[2]):
        cell.font = Font(bold=True)
    sheet.row_dimensions[1].height = 150
    for page, letter, width in ((sheet, "A", 16), (guide, "A", 30), (guide, "B", 14), (guide, "C", 95)):
        page.column_dimensions[letter].width = width
    book.save(path)
