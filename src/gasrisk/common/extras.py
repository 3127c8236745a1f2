"""Optional dependencies."""

from importlib import import_module
from types import ModuleType

from gasrisk.common.errors import InputError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional module, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'{purpose} needs {module}, which is not installed. Run: pip install "gasrisk[{extra}]"'
        ) from error
