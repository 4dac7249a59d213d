"""What passes between the launcher and a backend process."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple


class Call(NamedTuple):
    """Asks a backend process to run one of the package's functions."""

    function: str
    """Its name as 'module:function', so that it is imported on the thread that runs it."""
    arguments: tuple[Any, ...]
    answered: bool = True
    """Whether the caller waits for a `Returned` or a `Failure`."""


class Returned(NamedTuple):
    """The answer to a call that succeeded."""

    value: Any


class Failure(NamedTuple):
    """The answer to a call that did not succeed, and the last message of every process."""

    message: str
    """The cause in plain words, with the fix where there is one."""
    details: str = ""
    """A traceback or the process's output, for a bug report."""
    ended: bool = False
    """Whether the process is gone."""


def preload(module: str) -> None:
    """Imports a module, to give an idle process a head start."""
    import_module(module)


def name_of(function: Callable[..., object]) -> str:
    return f"{function.__module__}:{function.__qualname__}"


def function_named(name: str) -> Any:
    module, _, function = name.partition(":")
    if not module.startswith("paradigm."):
        raise ValueError(f"{name} is not part of Paradigm")
    return getattr(import_module(module), function)
