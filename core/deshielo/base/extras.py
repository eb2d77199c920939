"""Import an optional library, or tell the user which extra to install."""

import importlib
from typing import Any

from deshielo.base.messages import InputError


def optional(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            "This needs the '{extra}' extra. In Deshielo's folder, run: pip install \".[{extra}]\"", extra=extra
        ) from None
