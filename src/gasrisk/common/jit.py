"""How every kernel is compiled: serial, free of the GIL, and cached where a cache can be written.

Threads come from a pool or from dask. numba's own `prange` aborts the interpreter when dask's threads call it.
"""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _fingerprint() -> str:
    """Of all the compiled code. numba checks only a kernel's own file, and would miss a change in its helpers."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].glob("*/*.py")))
    return sha256(b"".join(text for text in sources if b"common.jit" in text or b"numba" in text)).hexdigest()[:12]


def _compiled(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_fingerprint()}"  # the cache files are named after this
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True, **options)(function))
    except RuntimeError:  # a read-only install with no home folder
        return cast(Function, numba.njit(nogil=True, error_model="numpy", **options)(function))


def kernel(function: Function) -> Function:
    return _compiled(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. It needs no reference counts, whose atomic updates slow inner loops."""
    return _compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small helper that makes no arrays, and is compiled into the kernels that call it."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "forceinline": True, "_nrt": False}
    return cast(Function, numba.njit(**options)(function))
