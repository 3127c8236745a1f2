"""Which column holds the diameter or the pressure, in what unit, and what it says for each pipe."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gasrisk.common.arrays import Floats, Mask
from gasrisk.common.errors import InputError, Problems, listed, suggestion
from gasrisk.common.notes import assume, warn
from gasrisk.files.cells import decimal_mark, first_column, is_blank, label_key, looked_up, match_column, tidy
from gasrisk.network.values import Quantity, Reading, Unit, parse_value

_BORES = "innerdiameter internaldiameter insidediameter bore innendurchmesser 内径"
_NAMES = {
    "diameter": f"{_BORES} diameter diam dia dn nominaldiameter pipediameter outerdiameter durchmesser nennweite "
    "diamètre diametre diámetro diametro średnica диаметр 管径 直径 口径",
    "pressure": "maximumpressure pressuremax maxoperatingpressure maxallowablepressure maxdruck druckmax "
    "pressure press maxpressure operatingpressure mop maop pressuremaop druck betriebsdruck pression "
    "presión presion pressione pressão druk ciśnienie давление 压力 圧力",
}


@dataclass(frozen=True)
class Column:
    name: str
    unit: Unit | None = None
    unit_column: str | None = None


def _split_header(header: str, quantity: Quantity) -> tuple[str, Unit | None]:
    """A header's name without marks or spaces, and the unit that it ends with."""
    text = re.sub(r"^(?:(?!min|max|avg|mean|test)\w+\.)+(?=\w)", "", tidy(header).casefold())  # a nested key's parents
    for gap in re.finditer(r"[\s_\[(/,-]+(?:in )?", text):
        unit = quantity.unit(text[gap.end() :]) or quantity.unit(text[gap.start() + 1 :])
        if unit is not None and gap.start() > 0:
            return re.sub(r"[\W_]", "", text[: gap.start()]), unit
    name = re.sub(r"[\W_]", "", text)
    names = _NAMES[quantity.name].split()
    for known in [] if name in names else names:  # DiameterMm has a unit, but "diameter" is not "dia" in "meter"
        if name.startswith(known) and (unit := quantity.unit(name.removeprefix(known))):
            return known, unit
    return name, None


def candidates(attributes: pd.DataFrame, quantity: Quantity) -> list[Column]:
    """The columns whose names say that they hold the quantity. A bore outranks other diameters."""
    names = {column: _split_header(column, quantity)[0] for column in attributes.columns}
    found = [column for column, name in names.items() if name in _NAMES[quantity.name].split()]
    found = [column for column in found if not is_blank(attributes[column]).all()] or found
    return [_described(attributes, c, quantity) for c in [c for c in found if names[c] in _BORES.split()] or found]


def _described(attributes: pd.DataFrame, column: str, quantity: Quantity) -> Column:
    beside = [
        f"{stem}{gap}{end}" for stem in (column, quantity.name) for gap in ("_", "") for end in ("unit", "units", "uom")
    ]
    return Column(column, _split_header(column, quantity)[1], first_column(attributes.columns, beside))


def _has_unit(attributes: pd.DataFrame, column: Column, quantity: Quantity) -> bool:
    cells = attributes[column.name].dropna().iloc[:200]
    own = any(isinstance(_read_cell(cell, quantity, column, "", None), Reading) for cell in cells)
    return bool(column.unit or column.unit_column or own)


def locate(attributes: pd.DataFrame, quantity: Quantity, given: str | None) -> Column | Reading:
    """The column that `given` names, or the constant that it spells. With nothing given, the one obvious column."""
    mend = f'Give {quantity.name} = "COLUMN [{quantity.shown_in}]", or a constant such as "{quantity.example}".'
    if given is None:
        found = candidates(attributes, quantity)
        stated = [column for column in found if _has_unit(attributes, column, quantity)]
        if len(stated) == 1 and len(found) > 1:
            others = listed(column.name for column in found if column not in stated)
            warn(
                f"The {quantity.name} is read from {stated[0].name!r}, and not from {others}, which has no unit. {mend}"
            )
        found = stated or found
        if len(found) != 1:
            if cut := [c for c in attributes.columns if len(c) == 10 and label_key(c).startswith(quantity.name[:5])]:
                mend += f" A Shapefile cuts names to ten letters, so {cut[0]!r} may have lost its unit."
            among = listed([column.name for column in found] or attributes.columns, 40) or "no columns"
            raise InputError(
                f"{'several columns' if found else 'no column'} could be the {quantity.name}: it has {among}. {mend}"
            )
        assume(f"The {quantity.name} is read from column {found[0].name!r}.")
        return found[0]
    if (column := match_column(attributes.columns, given)) is not None:
        return _described(attributes, column, quantity)
    if bracketed := re.fullmatch(r"(.*\S)\s*\[([^\[\]]*)\]\s*", given):
        return _with_unit(attributes, quantity, bracketed[1], bracketed[2])
    try:
        return parse_value(given, quantity)
    except InputError as error:
        fault = (
            f"as a constant, all rows would {error}"
            if re.search(r"\d", given)
            else suggestion(given, attributes.columns)
        )
        raise InputError(f"{quantity.name} {given!r} is not a column; {fault.rstrip('.')}. {mend}") from None


def _with_unit(attributes: pd.DataFrame, quantity: Quantity, name: str, unit_name: str) -> Column:
    column = match_column(attributes.columns, name)
    if column is None:
        raise InputError(f"there is no column {name!r} for the {quantity.name}. {suggestion(name, attributes.columns)}")
    described = _described(attributes, column, quantity)
    if (unit := quantity.unit(unit_name)) is not None:
        if described.unit and (described.unit.factor, described.unit.offset) != (unit.factor, unit.offset):
            cut_off = len(column) == 10  # a Shapefile cuts diameter_mm down to diameter_m
            (assume if cut_off else warn)(
                f"Column {column!r} is read in {unit_name}, as asked, whatever its name says."
            )
        return Column(column, unit, described.unit_column)
    if (unit_column := match_column(attributes.columns, unit_name)) is not None:
        return Column(column, None, unit_column)
    examples = "mm, cm, m, in" if quantity.name == "diameter" else "bar, barg, bara, mbar, kPa, MPa, psig"
    raise InputError(f"{unit_name!r} is an unknown unit of {quantity.name}. Use one such as {examples}.")


def read_values(
    attributes: pd.DataFrame,
    quantity: Quantity,
    given: str | None,
    codes: Mapping[str, str],
    describe: Callable[[Mask], str],
    problems: Problems,
) -> Floats:
    """The quantity in SI for each row: NaN where it is blank, and infinite where a problem is reported."""
    source = locate(attributes, quantity, given)
    if isinstance(source, Reading):
        _remark({source: np.ones(len(attributes), bool)}, quantity, pd.Series(given, index=attributes.index), describe)
        assume(f"Every pipe has the {quantity.name} {quantity.show(source.value)}, as given.")
        return np.full(len(attributes), source.value)
    cells = attributes[source.name]
    if codes:
        meant = looked_up(cells, codes)
        cells = meant.where(meant.notna(), cells.astype(object))
    units = attributes[source.unit_column] if source.unit_column else pd.Series(None, index=cells.index, dtype=object)
    decimal = attributes.attrs.get("decimal") or decimal_mark(cells)
    outcomes: dict[Reading | str, list[int]] = defaultdict(list)
    known: dict[tuple[Any, ...], Reading | str] = {}
    typed, unit_names = cells.astype(object).to_numpy(), np.where(is_blank(units), "", units.astype(object))
    for row in np.flatnonzero(~is_blank(cells)).tolist():
        cell = typed[row]
        cell = ", ".join(map(str, cell)) if isinstance(cell, list | tuple | np.ndarray) else cell
        key = (type(cell), str(cell), str(unit_names[row]))
        if key not in known:
            known[key] = _read_cell(cell, quantity, source, key[2], decimal)
        outcomes[known[key]].append(row)
    values = np.full(len(cells), np.nan)
    for outcome, rows in outcomes.items():
        values[rows] = outcome.value if isinstance(outcome, Reading) else np.inf
        if isinstance(outcome, str):
            problems.add(_about(rows, cells, describe, outcome.replace("COLUMN", source.name)) + _truncation(source))
    _remark({key: rows for key, rows in outcomes.items() if isinstance(key, Reading)}, quantity, cells, describe)
    return values


def _read_cell(cell: Any, quantity: Quantity, source: Column, unit_name: str, decimal: str | None) -> Reading | str:
    unit = quantity.unit(unit_name) if unit_name else source.unit
    if unit_name and unit is None:
        return f"have the unknown unit {unit_name[:40]!r} in column {source.unit_column!r}. Mend it"
    try:
        return parse_value(cell, quantity, unit, decimal)
    except InputError as error:
        return str(error)


def _truncation(source: Column) -> str:
    if label_key(source.name) != "diameter_m":
        return ""
    return f' If a Shapefile cut the name short from diameter_mm, give diameter = "{source.name} [mm]".'


def _about(rows: Any, cells: pd.Series, describe: Callable[[Mask], str], text: str) -> str:
    chosen = np.zeros(len(cells), bool)
    chosen[rows] = True
    place = f"Column {cells.name!r} holds" if cells.name else "It is given as"
    return f"{describe(chosen)} {text}. {place} {listed(cells[chosen].astype(str).unique(), 5, quoted=True)}."


def _remark(
    readings: Mapping[Reading, Any], quantity: Quantity, cells: pd.Series, describe: Callable[[Mask], str]
) -> None:
    """Warn of doubtful values, and note what was assumed in reading the rest."""
    doubts: dict[str, list[Any]] = defaultdict(list)
    low, high = quantity.usual
    for reading, rows in readings.items():
        if reading.doubt:
            doubts[f"have a {quantity.name} written with {reading.doubt}"].append(rows)
        if not low <= reading.value <= high:
            span = f"{quantity.show(low)} to {quantity.show(high)}"
            doubts[f"have an unusual {quantity.name}, outside {span}: check its unit"].append(rows)
    for text, rows in doubts.items():
        warn(_about(np.concatenate(rows), cells, describe, text))
    if any(reading.unit.plain for reading in readings):
        assume("Pressures that say neither gauge nor absolute are taken as gauge.")
    if any(reading.worked_out for reading in readings):
        assume("Where a label gives an outer diameter with a wall or an SDR, the bore is worked out from them.")
