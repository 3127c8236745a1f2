"""Running independent tasks on this machine's threads or on a dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from numbers import Integral
from typing import Any, TypeVar

from gasrisk.common.errors import InputError
from gasrisk.common.extras import require

Result = TypeVar("Result")
TASKS_AHEAD = 4  # per thread: keeps workers busy, and bounds the results held in memory


def thread_count(threads: int | None) -> int:
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(threads, Integral) or threads < 1:
        raise InputError(
            f"threads is {threads!r}. Give a whole number of 1 or more, or leave it out to use every core."
        )
    return int(threads)


def run_tasks(
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], threads: int | None = None, client: Any = None
) -> Iterator[Result]:
    """function(*task) for each task, in order. Tasks are drawn only a little ahead of the results."""
    count = thread_count(threads)
    if client is not None:
        ahead = TASKS_AHEAD * max(count, sum(client.nthreads().values()))
        yield from _in_order(lambda task: client.submit(_call, function, _Parcel(task), pure=False), tasks, ahead)
    elif count == 1:
        yield from (function(*task) for task in tasks)
    else:
        with ThreadPoolExecutor(count) as pool:
            yield from _in_order(lambda task: pool.submit(function, *task), tasks, TASKS_AHEAD * count)


class _Parcel:
    """Arguments that dask must pass on as they are, not search for tasks."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.arguments = arguments


def _call(function: Callable[..., Result], parcel: _Parcel) -> Result:
    return function(*parcel.arguments)


def _in_order(submit: Callable[[Any], Any], tasks: Iterable[Any], ahead: int) -> Iterator[Any]:
    pending: deque[Any] = deque()
    try:
        for task in tasks:
            pending.append(submit(task))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A dask Client for a scheduler's address, closed afterwards. A Client, or None, passes through."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    distributed = require("distributed", "cluster", "Running on a cluster")
    try:
        client = distributed.Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No dask scheduler answers at {scheduler!r} ({error}). Check the address.") from error
    with client:
        yield client
