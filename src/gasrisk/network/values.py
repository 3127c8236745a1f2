"""Diameters and pressures as people type them, turned into SI units. No unit is ever inferred from a size."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from gasrisk.common.errors import InputError
from gasrisk.files.cells import readings, tidy
from gasrisk.physics.gas import BAR, INCH, PSI, STANDARD_ATMOSPHERE

LONGEST_VALUE = 300  # characters, our choice


@dataclass(frozen=True)
class Unit:
    factor: float
    offset: float = 0.0  # takes an absolute pressure to gauge
    plain: bool = False  # a pressure unit that says neither gauge nor absolute


@dataclass(frozen=True)
class Quantity:
    """A kind of value: its units, and the sizes in SI that are possible and usual for a gas pipe (our choice)."""

    name: str
    units: dict[str, Unit]
    possible: tuple[float, float]
    usual: tuple[float, float]
    shown_in: str
    example: str

    def unit(self, text: str) -> Unit | None:
        return self.units.get(re.sub(r"[\s()\[\]._^,-]", "", _plain(text)))

    def show(self, value: float) -> str:
        return f"{value / self.units[self.shown_in].factor:,.6g} {self.shown_in}"


def _named(factors: dict[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


_LENGTHS = _named(
    {
        "mm millimeter millimeters millimetre millimetres мм 毫米": 1e-3,
        "cm см 厘米": 1e-2,
        "m meter meters metre metres м 米": 1.0,
        'in inch inches " zoll 英寸': INCH,
        "ft foot feet": 12 * INCH,
    }
)
_PRESSURES = _named(
    {
        "pa па 帕": 1.0,
        "hpa mb mbar millibar мбар": 100.0,
        "kpa кпа 千帕": 1e3,
        "bar bars бар": BAR,
        "mpa мпа 兆帕": 1e6,
        "psi": PSI,
        "atm": STANDARD_ATMOSPHERE,
        "kgf/cm2 kg/cm2 kp/cm2 kgfcm2 кгс/см2": 98_066.5,  # standard gravity on a square centimetre
        "mmh2o mmwc": 9.80665,
        'inh2o inwc "wc "h2o': 9.80665 * 25.4,
    }
)
DIAMETER = Quantity(
    "diameter", {name: Unit(factor) for name, factor in _LENGTHS.items()}, (0.005, 3.0), (0.012, 1.7), "mm", "300 mm"
)
PRESSURE = Quantity(
    "pressure",
    {name: Unit(factor, plain=True) for name, factor in _PRESSURES.items()}
    | {name + end: Unit(factor) for name, factor in _PRESSURES.items() for end in ("g", "gauge", "ü", "e")}
    | {
        name + end: Unit(factor, -STANDARD_ATMOSPHERE)
        for name, factor in _PRESSURES.items()
        for end in ("a", "abs", "absolute")
    },
    (50.0, 500 * BAR),
    (1000.0, 250 * BAR),
    "bar",
    "4 bar",
)


@dataclass(frozen=True)
class Reading:
    value: float  # m, or Pa gauge
    unit: Unit
    doubt: str = ""  # why the user should look at it
    worked_out: bool = False  # a bore from an outer diameter and a wall


_NUMBER = r"[-+]?(?:[1-9]\d{0,2}(?:[ ']\d{3})+(?!\d)(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:e[-+]?\d{1,3})?"
_FRACTION = re.compile(r"(?<![\d./])(?:(\d+)[ -])?(1|3|5|7)/(2|4|8)(?![\d./])")
_SEPARATOR = re.compile(
    r"\s*(?:, |,(?=[a-z])|(?<=[a-z\"]),|[;|&~、]|/(?= ?[a-z]{0,3} ?\d(?!$)|\d$)|(?<=[\w\"])(?<!\de) "
    r"?-|\.{2,}|\b(?:to|or|and|bis)\b)\s*"
)
# What may follow a size in a label: a material, a series, a rating, or a wall in another unit.
_REMARK = re.compile(
    r'(?:(?:[ ,/]+|(?<="))(?:steel|stahl|st|ci|di|ggg?|pvc|nb|ips|pn ?\d+|sch ' r'?\d+)\b\.?)+$|(?<=") ?x ?[\d.,]+ ?mm$'
)
_UPPER_BOUND = re.compile(r"(?:<=?|≤|=<|up to|max\.?|bis|below|under|до)\s*")
_LOWER_BOUND = re.compile(r">|≥|\b(?:over|above|min)\b|\+$")
_TERM = re.compile(rf"(?P<prefix>[a-zа-яø⌀φ∅]*)(?:\. )? ?=? ?(?P<number>{_NUMBER}) ?(?P<unit>.*)", re.ASCII)
_PREFIXES = {
    "diameter": {"dn": "mm", "ду": "mm", "nw": "mm", "nps": "in"}
    | dict.fromkeys(["", "ø", "⌀", "φ", "∅", "d", "da", "de", "od", "id"], ""),
    "pressure": {"pn": "barg"} | dict.fromkeys(["", "mop", "maop", "op", "dp"], ""),
}
_FOLDED = str.maketrans(
    {"”": '"', "“": '"', "„": '"', "″": '"', "’": "'", "′": "'", "–": "-", "—": "-", "×": "x", "⁄": "/"}
)


def _plain(text: str) -> str:
    spaced = re.sub("(?<=\\d)(?=[¼½¾⅛⅜⅝⅞])", " ", text.replace("，", ", ").translate(_FOLDED))
    return tidy(spaced).casefold().translate(_FOLDED).replace("''", '"')


def parse_value(cell: Any, quantity: Quantity, unit: Unit | None = None, decimal: str | None = None) -> Reading:
    """Read one cell. A unit in the cell outranks `unit`. The error's text completes the words "these rows ..."."""
    if isinstance(cell, int | float | np.integer | np.floating | Decimal) and not isinstance(cell, bool):
        reading = _in_si(float(Decimal(str(cell))), unit, quantity)  # by way of text, 0.05 in single precision is 0.05
    elif isinstance(cell, str) and len(cell) <= LONGEST_VALUE:
        reading = _parse_text(_plain(cell), quantity, unit, decimal)
    else:
        raise _unreadable(quantity)
    low, high = quantity.possible
    if not low <= reading.value <= high:
        raise InputError(
            f"have a {quantity.name} that no gas pipe has, outside {quantity.show(low)} to {quantity.show(high)}"
            f"{' gauge' if quantity is PRESSURE else ''}. Mend the values, or check their unit"
        )
    return reading


def _unreadable(quantity: Quantity) -> InputError:
    return InputError(
        f"have a {quantity.name} that cannot be read, or an unknown unit. Write it like {quantity.example!r}, "
        f"or say what each code means in `{quantity.name}_values`"
    )


def _in_si(number: float, unit: Unit | None, quantity: Quantity, doubt: str = "") -> Reading:
    if unit is None:
        raise InputError(f'have a {quantity.name} with no unit. Give {quantity.name} = "COLUMN [{quantity.shown_in}]"')
    return Reading(number * unit.factor + unit.offset, unit, doubt)


def _parse_text(text: str, quantity: Quantity, unit: Unit | None, decimal: str | None) -> Reading:
    if quantity is DIAMETER and not re.search("pe|sdr", text):
        text = re.sub(r" ?\(([^()]*\d[^()]*)\)$", r", \1", _REMARK.sub("", text)).strip()  # DN300 (12") gives two sizes
    if quantity is DIAMETER and (label := _pipe_label(text, unit)):
        return label
    if _LOWER_BOUND.search(text) and not re.search("[<≤]", text):
        raise InputError(f"have a {quantity.name} with no upper limit. Give the real one in `{quantity.name}_values`")
    bound = _UPPER_BOUND.search(text)
    text = text[bound.end() :] if bound and (bound.start() == 0 or bound[0][0] in "<≤") else text
    if re.search(r'"|in|zoll|nps', text) or (unit is not None and unit.factor == INCH):
        text = _FRACTION.sub(_fraction, text)
    if re.fullmatch(r"\d+(,\d+){2,}\D*", text) or (decimal == "." and re.fullmatch(r"[1-9]\d*,\d\d?\D*", text)):
        return _either_way(text, quantity, unit)
    terms = [_term(part, quantity) for part in _SEPARATOR.split(text.replace("/cm", "cm").replace("/см", "см"))]
    units = [own for _, own in terms if own is not None]
    if len(set(units)) > 1 and len(units) < len(terms):
        raise _unreadable(quantity)
    found = [_number(number, own or (units[0] if units else unit), quantity, decimal) for number, own in terms]
    highest = max(found, key=lambda reading: reading.value)
    if len(found) > 1 or bound:
        return Reading(highest.value, highest.unit, "a range, a list or a bound, so the highest value is taken")
    return highest


def _fraction(found: re.Match[str]) -> str:
    share = int(found[2]) / int(found[3])
    return f"{int(found[1] or 0) + share:.4f}" if share < 1 else found[0]


def _either_way(text: str, quantity: Quantity, unit: Unit | None) -> Reading:
    """Commas with no spaces may part a list, or be a decimal mark: take whichever reading is higher."""
    if re.fullmatch(r"[1-9]\d{0,2}(,000)+\D*", text):
        return _parse_text(text.replace(",", ""), quantity, unit, ".")
    found = [_parse_text(text.replace(",", ", "), quantity, unit, ".")]
    if text.count(",") == 1:
        found.append(_parse_text(text, quantity, unit, ","))
    highest = max(found, key=lambda reading: reading.value)
    return Reading(highest.value, highest.unit, "a list or a decimal comma, so the highest reading is taken")


def _term(text: str, quantity: Quantity) -> tuple[str, Unit | None]:
    found = _TERM.fullmatch(text)
    implied = _PREFIXES[quantity.name].get(found["prefix"]) if found else None
    if found is None or implied is None:
        raise _unreadable(quantity)
    name = re.sub("(kgf?|kp|кгс)(?=cm|см)", r"\1/", found["unit"]) or implied
    if name and quantity.unit(name) is None:
        raise _unreadable(quantity)
    return found["number"], quantity.unit(name)


def _number(text: str, unit: Unit | None, quantity: Quantity, decimal: str | None) -> Reading:
    found = [_in_si(number, unit, quantity) for number in readings(text, decimal)]
    if not found:
        raise _unreadable(quantity)
    if len(found) == 1:
        return found[0]
    small, large = (quantity.possible[0] <= reading.value <= quantity.possible[1] for reading in found)
    if large and not small:
        return Reading(found[1].value, found[1].unit, "a mark that is read as parting thousands")
    if "," in text:
        raise InputError('have a comma that could be decimal or part thousands. Give decimal = "," or decimal = "."')
    return Reading(found[0].value, found[0].unit, "a point that is read as decimal: give `decimal`" if large else "")


def _pipe_label(text: str, unit: Unit | None) -> Reading | None:
    """The bore from a label such as "125 PE 100 SDR 11" or "168.3 x 4.5", which gives the outer diameter."""
    size = r"(\d+(?:[.,]\d+)?)"
    ratio = re.search(rf"sdr ?{size}", text)
    rest, plastic = re.subn(r"(?:hd|md)?pe[- ]?(?:hd)?(?: ?(?:80|100)(?![\d.,])(?:[- ]?rc)?)?", " ", text)
    rest = re.sub(rf"sdr ?{size}|\bpn ?{size}|_|(?<!\d),|,(?!\d)", " ", rest).strip(" -/")
    found = re.fullmatch(rf"(?:d[aen]?|od|[ø⌀φ∅])? ?{size}(?: ?(?:mm)? ?[x*] ?{size})? *(.*)", rest)
    if not (ratio or plastic or (found and found[2])):
        return None
    if found is None or (found[3] and DIAMETER.unit(found[3]) is None):
        raise _unreadable(DIAMETER)
    metric = DIAMETER.unit("mm") if plastic else None  # the PE standards name their sizes in millimetres
    outer = _in_si(float(found[1].replace(",", ".")), DIAMETER.unit(found[3]) or unit or metric, DIAMETER)
    wall = 0.0
    if found[2]:
        wall = float(found[2].replace(",", ".")) * outer.unit.factor
    elif ratio:
        wall = outer.value / (float(ratio[1].replace(",", ".")) or math.nan)
    if not wall <= outer.value / 5:  # thicker than any gas pipe: "2 x 300" would be two pipes, not a wall
        raise _unreadable(DIAMETER)
    return Reading(outer.value - 2 * wall, outer.unit, worked_out=wall > 0)
