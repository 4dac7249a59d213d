"""Where a protocol reads `response` and its like. The plan reports a column that hides one."""

import re
from collections.abc import Iterator
from contextlib import suppress

from paradigm.expressions.compiler import Compiler, is_computed
from paradigm.problems.errors import Place
from paradigm.protocol.fields import key_spelling
from paradigm.protocol.yaml_nodes import Entries, Items, Node

_ANSWER = re.compile(r"(\.)?\b(response_time|response|correct|outcome)\b")
_BEFORE_ANY_ANSWER = ("correct", "keys", "let", "where", "each", "share", "order", "conditions")


def answer_readers(node: Node, early: bool = False) -> Iterator[tuple[str, Place | None]]:
    """Yield each use of `correct` and its like that may mean a response's, with its place.

    `early` says that the node is worked out before its trial has any response.
    """
    if isinstance(node, Entries):
        for key, value in node.items():
            yield from answer_readers(value, early or key_spelling(key) in _BEFORE_ANY_ANSWER)
    elif isinstance(node, Items):
        for item in node:
            yield from answer_readers(item, early)
    elif is_computed(node.text) and (found := _ANSWER.findall(node.text)):
        with suppress(ValueError):
            (compiler := Compiler()).text(node.text)
            looks_back = not compiler.names.isdisjoint(("previous", "earlier"))
            for dot, name in found:
                if looks_back if dot else name in compiler.names and not early:
                    yield name, node.place
