"""The names of the 10-10 system's electrodes, with the place of each in its grid."""

from paradigm.problems.errors import WrongValue, nearest

_ROWS = {"Fp": -4, "AF": -3, "F": -2, "FC": -1, "C": 0, "CP": 1, "P": 2, "PO": 3, "O": 4}
_TEMPORAL = {"FC": "FT", "C": "T", "CP": "TP"}


def _grid() -> dict[str, tuple[int, int]]:
    grid = {}
    for letters, row in _ROWS.items():
        grid[f"{letters}z"] = (row, 0)
        if abs(row) == 4:
            grid |= {f"{letters}1": (row, -4), f"{letters}2": (row, 4)}
            continue
        for number in range(1, 11):
            prefix = _TEMPORAL.get(letters, letters) if number > 6 else letters
            grid[f"{prefix}{number}"] = (row, (number + 1) // 2 * (-1 if number % 2 else 1))
    return grid


ELECTRODES = _grid()
"""Each one's steps backwards and rightwards from Cz. Four steps lead to the ring of Fpz and T7."""
_FOLDED = {name.casefold(): name for name in ELECTRODES}


def electrode(typed: str) -> str:
    """The electrode's name in its usual letter case. Raises ValueError if there is none."""
    if name := _FOLDED.get(typed.strip().casefold()):
        return name
    meant = nearest(typed, ELECTRODES)
    fix = f"Did you mean '{meant}'?" if meant else "Use a name such as Fz, C3, T7 or PO8."
    raise WrongValue(typed, f"the 10-10 system has no electrode named '{typed}'", fix)
