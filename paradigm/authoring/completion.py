"""What an editor needs: a protocol's text, and what may be typed at a place in it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from paradigm.expressions.limits import FILE_BYTES
from paradigm.problems.errors import BadInput
from paradigm.protocol.encodings import read_text
from paradigm.protocol.loading import BUILT_IN_NAMES
from paradigm.protocol.model.top import Protocol
from paradigm.store.files import write_whole

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:\\.|[^"\\])*"|(?<!\w)'[^']*')|(?P<comment>(?<!\S)#.*)"""
    r"|(?P<key>[\w-]+):(?=\s|$)|(?P<filled>\$\{[^}]*\})|(?P<mark>[\[\]{},])"
)
_NAMES_FROM: dict[str, tuple[str, ...]] = {
    "present": ("stimuli",),
    "mark": ("events",),
    "event": ("events",),
    "trial": ("trials",),
    "use": ("parts",),
}
_IN_EXPRESSIONS = ("parameters", "definitions", "variables", "tables", "inputs", "columns")


class Offer(NamedTuple):
    word: str
    """What is typed for it."""
    about: str


class Advice(NamedTuple):
    begun: str
    """The part of a word that stands before the cursor."""
    offers: list[Offer]
    help: str


@dataclass
class _Level:
    """A mapping or a bracketed list that is open at the cursor."""

    indent: int | None
    """None inside brackets."""
    is_list: bool = False
    key: str | None = None
    """The one whose value is being written."""
    siblings: dict[str, str] = field(default_factory=dict)


def open_protocol(path: Path) -> str:
    return read_text(path, FILE_BYTES)[0].replace("\r\n", "\n")


def copy_protocol(path: Path, source: str | None) -> Path:
    from paradigm.authoring.new_protocol import new_protocol

    return new_protocol(path, source).path


def save_protocol(path: Path, text: str, known: str | None) -> None:
    """`known` is what the file held when the editor last saw it. None replaces any file."""
    if known is not None and path.exists() and open_protocol(path) not in (known, text):
        raise BadInput(f"{path.name} was changed by another program since you opened it.")
    try:
        write_whole(path.resolve(), [text.encode()])
    except OSError as error:
        raise BadInput(f"Cannot write {path}: {error.strerror}. Use 'Save as'.") from None


def advise(text: str, cursor: int) -> Advice:
    """It reads by indentation and brackets alone, since half-typed text is seldom valid YAML."""
    from paradigm.protocol.schema.json_schema import keys_at

    before = text[:cursor]
    begun = re.split(r"[^\w-]", before[-80:])[-1].lstrip("-")
    if (levels := _levels(before[: len(before) - len(begun)])) is None:
        return Advice(begun, [], "")
    *outer, inner = [level for level in levels if not level.is_list]
    keys = keys_at(Protocol, [level.key for level in outer if level.key], inner.siblings)
    if inner.key is None:
        word = begun + re.split(r"[^\w-]", text[cursor : cursor + 80])[0]
        offers = [Offer(f"{n}: ", k.about) for n, k in keys.items() if n not in inner.siblings]
    else:
        word = inner.key
        offers = [Offer(option, "") for option in (keys[word].options if word in keys else ())]
        sections = _NAMES_FROM.get(word, ())
        if "$" in re.split(r"[:,\n]", before)[-1]:
            offers = [Offer(name, about) for name, about in BUILT_IN_NAMES.items()]
            sections = _IN_EXPRESSIONS
        offers[:0] = [Offer(name, "") for section in sections for name in _names(text, section)]
    # After a whole word, Enter must start a line and not pick a longer word.
    is_whole = any(offer.word == begun for offer in offers)
    offers = [offer for offer in offers if offer.word.startswith(begun) and not is_whole]
    if (key := keys.get(word)) is None:
        return Advice(begun, offers, "")
    takes = f" Takes {key.takes}." if key.takes else ""
    default = f" By default {key.default}." if key.default else ""
    return Advice(begun, offers, f"{word}: {key.about}{takes}{default}".replace("`", ""))


def _levels(before: str) -> list[_Level] | None:
    """None in a comment or in a block of prose."""
    levels, prose_indent = [_Level(0)], None
    *lines, last = before.split("\n")
    for number, line in enumerate((*lines, last)):
        is_last, content = number == len(lines), line.lstrip(" ")
        if not is_last and (not content or content.startswith("#")):
            continue
        if prose_indent is not None and len(line) - len(content) > prose_indent:
            if is_last:
                return None
            continue
        if levels[-1].indent is not None:
            _begin_line(levels, line)
        if _read_tokens(levels, line) and is_last:
            return None
        prose_indent = levels[-1].indent if re.search(r":\s+[|>][-+]?\s*$", line) else None
    return levels


def _begin_line(levels: list[_Level], line: str) -> None:
    indent = len(line) - len(line.lstrip(" -"))
    is_item = "-" in line[:indent]
    while len(levels) > 1 and (levels[-1].indent or 0) > indent - is_item:
        levels.pop()
    if levels[-1].indent == indent:
        levels[-1].key = None
    else:
        levels.append(_Level(indent))


def _read_tokens(levels: list[_Level], line: str) -> bool:
    """Returns whether the line ends in a comment."""
    for token in _TOKEN.finditer(line):
        level, mark = levels[-1], token["mark"]
        if token["comment"]:
            return True
        if token["key"] and level.key is None and not level.is_list:
            level.key = token["key"]
            level.siblings[level.key] = re.split(r"[,}#]", line[token.end() :])[0].strip()
        elif mark in ("{", "["):
            levels.append(_Level(None, is_list=mark == "["))
        elif mark and level.indent is None:
            level.key = None
            if mark != ",":
                levels.pop()
    return False


def _names(text: str, section: str) -> list[str]:
    found = re.search(rf"(?m)^{section}:.*\n((?:[ #].*\n?|\n)*)", text)
    names = re.findall(r"(?m)^( +)([\w-]+):", found[1]) if found else []
    return [name for indent, name in names if indent == names[0][0]]
