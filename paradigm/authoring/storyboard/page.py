"""A storyboard as one HTML file that needs no other."""

import os
from pathlib import Path

import jinja2

from paradigm.authoring.storyboard.drawing import box, data_address, strip_svg
from paradigm.authoring.storyboard.model import Storyboard
from paradigm.problems.errors import BadInput
from paradigm.store.files import write_whole

_TEMPLATE = Path(__file__).with_name("page.html")
_OURS = b'<meta name="generator" content="Paradigm storyboard">'


def page(board: Storyboard) -> str:
    def picture(number: int, x: float, y: float, width: float) -> str:
        return f'<use href="#picture-{number}" {box(x, y, width)}/>'

    template: jinja2.Template = jinja2.Template(
        _TEMPLATE.read_text(encoding="utf-8"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    addresses = map(data_address, board.pictures)
    return template.render(board=board, addresses=addresses, svg=lambda s: strip_svg(s, picture))


def check_target(path: Path) -> None:
    """Refuses a path that is no web page's, or holds anything but an earlier storyboard."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise BadInput(f"a storyboard is a web page. End the name '{path}' in .html.")
    if os.path.lexists(path):
        try:
            with path.open("rb") as file:
                is_ours = _OURS in file.read(500)
        except OSError:
            is_ours = False
        if not is_ours:
            raise BadInput(f"{path} exists and is not a storyboard. Choose another name.")


def save(board: Storyboard, path: Path) -> None:
    check_target(path)
    try:
        write_whole(path, [page(board).encode("utf-8", "backslashreplace")])
    except OSError as error:
        raise BadInput(f"cannot write {path}: {error.strerror}. Choose another place.") from None
