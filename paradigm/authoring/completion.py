"""What may be typed at a place in a protocol's text, and what the key there means."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from paradigm.expressions.names import BUILT_IN_NAMES
from paradigm.protocol.model.top import Protocol

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:\\.|[^"\\])*"|(?<!\w)'[^']*')|(?P<comment>(?<!\S)#.*)"""
    r"|(?P<key>[\w-]+):(?=\s|$)|(?P<filled>\$\{[^}]*\})|(?P<mark>[\[\]{},])"
)
_NAMES_FROM: dict[str, tuple[str, ...]] = {
    "present": ("stimuli",),
    "mark": ("events",),
    "event": ("events",),
    "events": ("events",),
    "by": ("columns",),
    "trial": ("trials",),
    "use": ("parts",),
}
_IN_EXPRESSIONS = ("parameters", "definitions", "variables", "tables", "inputs", "columns")


class Offer(NamedTuple):
    """A key, value or name that fits at the cursor."""

    word: str
    """The text that is inserted when it is chosen."""
    about: str


class Advice(NamedTuple):
    """What the editor shows for one place of the cursor."""

    begun: str
    """The letters of the current word that stand before the cursor."""
    offers: list[Offer]
    help: str
    """An explanation of the key at the cursor, or nothing."""


@dataclass
class _Level:
    """A mapping or a bracketed list that is open at the cursor."""

    indent: int | None
    """Its indent in spaces. It is None inside brackets."""
    is_list: bool = False
    key: str | None = None
    """The key whose value is being written."""
    siblings: dict[str, str] = field(default_factory=dict)


def advise(text: str, cursor: int) -> Advice:
    """Reads by indentation and brackets alone, since half-typed text is seldom valid YAML."""
    from paradigm.protocol.schema.forms import keys_at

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
        top_keys = _NAMES_FROM.get(word, ())
        if "$" in re.split(r"[:,\n]", before)[-1]:
            offers = [Offer(name, about) for name, about in BUILT_IN_NAMES.items()]
            top_keys = _IN_EXPRESSIONS
        offers[:0] = [Offer(name, "") for top_key in top_keys for name in _names(text, top_key)]
    # After a whole word, Enter must start a line and not pick a longer word.
    is_whole = any(offer.word == begun for offer in offers)
    offers = [offer for offer in offers if offer.word.startswith(begun) and not is_whole]
    if (key := keys.get(word)) is None:
        return Advice(begun, offers, "")
    takes = f" Takes {key.takes}." if key.takes else ""
    default = f" By default {key.default}." if key.default else ""
    return Advice(begun, offers, f"{word}: {key.about}{takes}{default}".replace("`", ""))


def _levels(before: str) -> list[_Level] | None:
    """The levels that are open after this text, or None in a comment or a block of prose."""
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
    """Opens and closes levels as the line does, and returns whether it ends in a comment."""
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


def _names(text: str, top_key: str) -> list[str]:
    found = re.search(rf"(?m)^{top_key}:.*\n((?:[ #].*\n?|\n)*)", text)
    names = re.findall(r"(?m)^( +)([\w-]+):", found[1]) if found else []
    return [name for indent, name in names if indent == names[0][0]]
