"""What earlier exports wrote, so that a file which someone has edited is known and left alone."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from paradigm.store.dataset import Dataset
from paradigm.store.files import digest, draft, write_whole
from paradigm.store.sharing import remove_file, replace_file


def json_text(content: Any) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


class Manifest:
    """Writes derived files, and keeps a digest of each in `written.json`.

    The BIDS export and the tables write through it, holding the dataset's export lock.
    """

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._digests: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            self._digests = dict(json.loads(dataset.manifest.read_bytes()))
        self.written: list[Path] = []
        """The files that were made or changed."""
        self.kept: list[Path] = []
        """The edited files that were left as they are."""

    def write(self, path: Path, content: str | Iterable[bytes]) -> None:
        """Write a derived file, unless what is there is the same, or is someone's own work."""
        present = digest(path) if path.exists() else None
        name = self._dataset.relative(path)
        if isinstance(content, str):
            encoded = content.encode("utf-8", "backslashreplace")
            if hashlib.sha256(encoded).hexdigest() == present:
                self._digests[name] = present
                return
            content = [encoded]
        running = hashlib.sha256()

        def hashed(pieces: Iterable[bytes]) -> Iterator[bytes]:
            for piece in pieces:
                running.update(piece)
                yield piece

        with draft(path, hashed(content)) as hidden:
            new, last = running.hexdigest(), self._digests.get(name)
            if present not in (None, new, last):
                self.kept.append(path)
                return
            if present != new:
                replace_file(path, by=hidden)
                self.written.append(path)
            self._digests[name] = new

    def replace(self, path: Path, text: str) -> None:
        """Write a file that is ours alone, or whose new text includes what users added."""
        content = text.encode("utf-8", "surrogateescape")
        if not path.exists() or path.read_bytes() != content:
            write_whole(path, [content])
            self.written.append(path)

    def remove(self, path: Path) -> None:
        """Remove a derived file, unless someone has edited it."""
        name = self._dataset.relative(path)
        if path.exists():
            if self.is_edited(path):
                self.kept.append(path)
                return
            remove_file(path)
            with suppress(OSError):
                path.parent.rmdir()
        self._digests.pop(name, None)

    def is_edited(self, path: Path) -> bool:
        return digest(path) != self._digests.get(self._dataset.relative(path))

    def knows(self, path: Path) -> bool:
        return self._dataset.relative(path) in self._digests

    def save(self) -> None:
        content = json_text(dict(sorted(self._digests.items()))).encode()
        path = self._dataset.manifest
        if not path.exists() or path.read_bytes() != content:
            write_whole(path, [content])
