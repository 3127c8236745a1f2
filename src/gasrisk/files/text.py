"""Bytes to text. This is the one place that decides on an encoding."""

import codecs
import re
from pathlib import Path

import charset_normalizer
import numpy as np

from gasrisk.common import limits
from gasrisk.common.errors import InputError
from gasrisk.common.notes import warn
from gasrisk.files.paths import checked

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256"]
_JSON_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')


def read_text(path: Path, encoding: str | None = None, most_bytes: int | None = None) -> str:
    """A text file's content, with any byte-order mark gone and lines ended by a line feed."""
    if checked(path, most_bytes or limits.TEXT_BYTES).is_dir():
        raise InputError(f"{path} is a folder. Name the file in it.")
    data = path.read_bytes()
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    text = decoded(data, marked or encoding or detect_encoding(data, path.name), path.name)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is damaged or is not text. Save it again, as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decoded(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f'{encoding!r} is not an encoding. Give one such as "utf-8", "cp1252" or "gbk".') from None
    except UnicodeError as error:
        raise InputError(f"{name} is cut short or is not {encoding} text ({error}). Give its `encoding`.") from None


def detect_encoding(data: bytes, name: str) -> str:
    """The encoding of text that does not state one. A code page can only be guessed, so that is said."""
    head = data[:2000]
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decodes(data, "utf-8"):
        return "utf-8"
    guess = _code_page(data)
    warn(
        f"{name} is not UTF-8 and names no encoding, so it is read as {guess}. If its text looks wrong, "
        "give `encoding`."
    )
    return guess


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _code_page(data: bytes) -> str:
    """Statistical detectors need more text than a few headers, so the two common cases are told by their shape."""
    runs = re.findall(rb"[\x80-\xff]+", data[:1_000_000]) or [b"\x80"]
    common_hanzi = sum(bool(re.fullmatch(rb"(?:[\xa1-\xd7][\xa1-\xfe])+", run)) for run in runs)
    if common_hanzi >= 0.7 * len(runs) and _decodes(data, "gb18030"):
        return "gb18030"
    if sum(len(run) <= 2 for run in runs) < 0.8 * len(runs):  # whole words, not accents among Latin letters
        best = charset_normalizer.from_bytes(b" ".join(runs[:5000]), cp_isolation=_OTHER_SCRIPTS).best()
        for candidate in [best.encoding] if best else _OTHER_SCRIPTS:
            if _decodes(data, candidate):
                return candidate
    return "cp1252" if _decodes(data, "cp1252") else "latin-1"


def check_nesting(text: str, name: str) -> None:
    """Refuse brackets nested deeply enough to overflow a parser's stack."""
    brackets = np.frombuffer(re.sub(r"[^\[\]{}()]+", "", _JSON_STRING.sub("", text)).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{(")), 1, -1)).max(initial=0) > limits.NESTING:
        raise InputError(f"{name} nests brackets more than {limits.NESTING} deep, which is the limit. Flatten it.")
