"""What the simulated amplifier's stream says of itself, live and in a simulated recording."""

from collections.abc import Iterable
from typing import TypeAlias

from paradigm.devices.amplifier.simulation import Simulation

Elements: TypeAlias = Iterable[tuple[str, "str | Elements"]]
"""The elements under an LSL stream's `desc`, each with its text or its own elements."""


def describe_simulated(simulation: Simulation) -> Elements:
    channels = [
        ("channel", [("label", label), ("type", kind), ("unit", "microvolts")])
        for label, kind in simulation.channels.items()
    ]
    model = "Simulated amplifier: no person gave these data"
    return [
        ("channels", channels),
        ("simulated", "true"),
        ("simulation", [("size", f"{simulation.size:g}"), ("latency", f"{simulation.latency:g}")]),
        ("acquisition", [("manufacturer", "Paradigm"), ("model", model)]),
    ]
