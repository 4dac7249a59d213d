"""A participant's details for participants.tsv, from what the experimenter typed."""

import re
from collections.abc import Mapping

from paradigm.expressions.values import Cell
from paradigm.protocol.yaml_nodes import plain_value


def read_details(typed: Mapping[str, str]) -> dict[str, Cell]:
    """The value of each detail that is not blank, from the command line or the launcher's form."""
    return {name: _value(name, text.strip()) for name, text in typed.items() if text.strip()}


def _value(name: str, text: str) -> Cell:
    # BIDS defines the age as one number. In any other detail, 3,4 may be a list.
    if name == "age" and re.fullmatch("[0-9]+,[0-9]+", text):
        text = text.replace(",", ".")
    value: Cell = plain_value(text)
    return value
