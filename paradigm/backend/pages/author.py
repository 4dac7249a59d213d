"""What the Author page asks for: reading, copying and saving a protocol, and its storyboard."""

from pathlib import Path

from paradigm.problems.errors import BadInput
from paradigm.problems.limits import FILE_BYTES
from paradigm.protocol.text_files import read_text
from paradigm.session.request import Request
from paradigm.store.files import write_whole


def open_protocol(path: Path) -> str:
    return read_text(path, FILE_BYTES)[0].replace("\r\n", "\n")


def copy_protocol(path: Path, source: str | None) -> Path:
    from paradigm.authoring.new_protocol import new_protocol

    return new_protocol(path, source).path


def save_protocol(path: Path, text: str, known: str | None) -> bool:
    """Returns False, and writes nothing, if another program has changed the file.

    `known` is what the file held when the editor last saw it. None replaces any file.
    """
    if known is not None and path.exists() and open_protocol(path) not in (known, text):
        return False
    try:
        write_whole(path.resolve(), [text.encode()])
    except OSError as error:
        raise BadInput(f"Cannot write {path}: {error.strerror}. Use 'Save as'.") from None
    return True


def write_storyboard(request: Request, folder: Path) -> Path:
    """Writes the page of `paradigm preview` into this folder, and returns its path."""
    from paradigm.authoring.storyboard import page
    from paradigm.authoring.storyboard.making import make_storyboard

    board = make_storyboard(request)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{Path(request.protocol).stem}.html"
    page.save(board, path)
    return path
