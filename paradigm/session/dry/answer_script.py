"""Scripted answers, as in `--answers "left@350ms, miss*3, age=24"`: reading and writing them."""

import re
from collections.abc import Iterable
from itertools import groupby

from paradigm.engine.autopilot import Reply
from paradigm.expressions.quantities import plain
from paradigm.problems import limits
from paradigm.problems.errors import BadInput

_ENTRY = re.compile(
    r"""\s*(?:(?P<question>[^\s=,@*'"]+)\s*=\s*)?
    (?:'(?P<quoted>(?:[^']|'')*)'|(?P<bare>[^,@*=']*?))\s*
    (?:@\s*(?P<time>-?(?:\d+\.?\d*|\.\d+))\s*(?P<unit>ms|s)\s*)?
    (?:(?P<star>\*)\s*(?P<count>[1-9]\d{0,6})?\s*)?(?:,|$)""",
    re.VERBOSE,
)
_PER_SECOND = {"s": 1, "ms": 1000}
_FORMS = (
    "Write a key, correct, wrong, miss, or QUESTION=ANSWER. A time and a count may follow, as in "
    "left@350ms*3. Put an answer that holds , @ * or = in single quotes."
)


def read_script(text: str) -> tuple[tuple[Reply, int | None], ...]:
    """Each reply with how often it is given, which is None for the rest of the session."""
    script: list[tuple[Reply, int | None]] = []
    endless: set[str | None] = set()
    position, text = 0, text.strip()
    while position < len(text):
        entry = _ENTRY.match(text, position)
        typed = text[position:].split(",")[0].strip()
        if entry is None or not (entry["question"] or entry["bare"] or entry["quoted"]):
            raise BadInput(f"--answers: cannot read '{typed[:60]}'. {_FORMS}")
        question = entry["question"]
        answer = entry["bare"] if entry["quoted"] is None else entry["quoted"].replace("''", "'")
        time = float(entry["time"]) / _PER_SECOND[entry["unit"]] if entry["time"] else None
        if time is not None and abs(time) > limits.SECONDS:
            raise BadInput(f"--answers: '{typed[:60]}' takes more than a day. Shorten its time.")
        if question in endless:
            raise BadInput(
                f"--answers: '{typed[:60]}' is never reached, since a '*' with no count comes "
                "before it. Give that a count, as in miss*3."
            )
        count = int(entry["count"]) if entry["count"] else None if entry["star"] else 1
        if count is None:
            endless.add(question)
        script.append((Reply(answer, time, question), count))
        position = entry.end()
    return tuple(script)


def write_script(replies: Iterable[Reply]) -> str:
    """The text that gives these replies again."""
    queues: dict[str | None, list[Reply]] = {}
    for reply in replies:
        queues.setdefault(reply.question, []).append(reply)
    runs = [(reply, len(list(same))) for own in queues.values() for reply, same in groupby(own)]
    return ", ".join(spelling(reply) + (f"*{count}" if count > 1 else "") for reply, count in runs)


def spelling(reply: Reply) -> str:
    """One reply as a script has it."""
    answer = reply.answer
    if re.search(r"[,@*=']|^\s|\s$", answer):
        answer = "'" + answer.replace("'", "''") + "'"
    time = "" if reply.time is None else f"@{plain(round(reply.time * 1000, 3))}ms"
    return f"{reply.question}={answer}{time}" if reply.question else f"{answer}{time}"
