"""The widgets from which every page is built. Pages import this folder as `w`."""

from paradigm.launcher.widgets.basic import (
    ElidedLabel,
    after,
    button,
    label,
    progress_bar,
    restyle,
    tip,
)
from paradigm.launcher.widgets.fields import Dropdown, Field, text_entry
from paradigm.launcher.widgets.layouts import (
    LayoutItem,
    boxed,
    card,
    column,
    empty,
    placeholder,
    row,
    scrolled,
)
from paradigm.launcher.widgets.status import Action, Banner, Status

__all__ = [
    "Action",
    "Banner",
    "Dropdown",
    "ElidedLabel",
    "Field",
    "LayoutItem",
    "Status",
    "after",
    "boxed",
    "button",
    "card",
    "column",
    "empty",
    "label",
    "placeholder",
    "progress_bar",
    "restyle",
    "row",
    "scrolled",
    "text_entry",
    "tip",
]
