"""Progress bars, shown on a terminal once a step has taken a second."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
_SHOWN: ContextVar[bool] = ContextVar("gasrisk_progress", default=False)


@contextmanager
def showing_progress(shown: bool) -> Iterator[None]:
    token = _SHOWN.set(shown)
    try:
        yield
    finally:
        _SHOWN.reset(token)


def progress(items: Iterable[Item], label: str, total: int) -> Iterable[Item]:
    if not _SHOWN.get():
        return items
    layout = "{desc}: {percentage:3.0f}% |{bar}| {elapsed}, {remaining} to go"
    return tqdm(items, desc=label, total=total, delay=1.0, leave=False, disable=None, bar_format=layout)
