"""Tells ctypes the types of a system library's functions."""

from collections.abc import Mapping
from typing import Any

Signatures = Mapping[str, tuple[Any, ...]]
"""By a function's name, the type of its result and then those of its arguments."""


def declared(library: Any, signatures: Signatures) -> Any:
    """The library, with these types set. Without them, ctypes cuts pointers to 32 bits."""
    for name, (result, *arguments) in signatures.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library
