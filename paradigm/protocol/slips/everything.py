"""Puts a protocol that has been read through all the checks of this folder."""

from paradigm.protocol.load_state import LoadState
from paradigm.protocol.model.top import Protocol
from paradigm.protocol.slips.comparisons import check_comparisons
from paradigm.protocol.slips.hidden_parameters import check_parameters
from paradigm.protocol.slips.origins import Origins
from paradigm.protocol.slips.pitfalls import check_pitfalls, check_random_definitions
from paradigm.protocol.slips.single_values import check_single_values
from paradigm.protocol.yaml_nodes import Node


def find_slips(root: Node, protocol: Protocol, state: LoadState) -> None:
    """Add warnings to `state`, and problems where no author could mean what is written."""
    origins = Origins(root, state)
    check_single_values(root, state, origins)
    check_comparisons(root, state, origins)
    if not state.problems:
        check_parameters(protocol, state)
        check_pitfalls(root, state)
    check_random_definitions(protocol, state)
