"""The steps that a session is made of."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args

from pydantic import BeforeValidator, Discriminator, Tag

from paradigm.problems.errors import nearest
from paradigm.protocol import value_types as k
from paradigm.protocol.fields import REQUIRED, Many, Model, Named, entry, key
from paradigm.protocol.load_state import current
from paradigm.protocol.model.designs import Design, Let
from paradigm.protocol.model.phases import Ask, Phase, Say, Set
from paradigm.protocol.setting import Setting
from paradigm.protocol.yaml_nodes import Entries, Node, node_of

Variables = Annotated[dict[str, k.Value], Named(defines=True)]


class Trials(Design):
    """Plays one of the protocol's trials, once for each row."""

    trial: Annotated[Setting[str], k.name_in("trials")] = key(
        "Which. An expression can choose by the row.", REQUIRED
    )


class Block(Design):
    """Steps that belong together. It takes all the keys of a design. In a trial, it loops."""

    variables: Variables = key("Its own variables, which start anew with each repetition.", {})
    steps: "Steps" = key("What happens in it.", REQUIRED)


class Run(Block):
    """One recording and one events file for each repetition. It takes all the keys of a block."""

    task: k.Label | None = key("Its BIDS task label. By default the protocol's.")


class BlockStep(Model):
    block: Block = key("Steps that belong together.", REQUIRED)


class RunStep(Model):
    run: Run = key("One recording and one events file.", REQUIRED)


class Use(Model):
    """Plays one of the protocol's parts."""

    use: Annotated[Setting[str], k.name_in("parts")] = key("Which.", REQUIRED)
    let: Annotated[dict[str, Let], Named(defines=True)] = key(
        "Names for it to read. They can stand in for parameters.", {}
    )
    when: k.Boolean = key("It is left out unless this holds.", True)


class Questionnaire(Model):
    """Questions whose answers go to `phenotype/`."""

    questionnaire: k.Label = key("The name of its file.", REQUIRED)
    steps: "Steps" = key("Its questions, and any other steps.", REQUIRED)
    when: k.Boolean = key("It is left out unless this holds.", True)


Step = Phase | Say | Ask | Set | Trials | BlockStep | RunStep | Use | Questionnaire
STEPS: dict[str, type[Model]] = {
    next(name for name, required in model.keys().items() if required): model
    for model in get_args(Step)
}
"""Each kind of step, by the key that tells it from the others: its first required one."""
IN_TRIALS = {name: STEPS[name] for name in ("phase", "say", "ask", "set", "block", "use")}


def _tag(node: Node) -> str | None:
    return next((name for name in STEPS if entry(node, name) is not None), None)


def _known(allowed: dict[str, type[Model]]) -> Callable[[Any], Node]:
    def check(value: Any) -> Node:
        node = node_of(value)
        if _tag(node) in allowed:
            return node
        message = f"a step here begins with one of: {', '.join(f'{name}:' for name in allowed)}"
        if isinstance(node, Entries) and node and _tag(node) is None:
            first = next(iter(node))
            if meant := nearest(first, allowed):
                message = f"no step named '{first}'. Did you mean '{meant}'?"
        current().complain(message, node.place, broken=True)
        return node_of({"set": {}})

    return check


def _list_of(allowed: dict[str, type[Model]]) -> Any:
    union: Any = Union[tuple(Annotated[model, Tag(name)] for name, model in allowed.items())]  # noqa: UP007
    step: Any = Annotated[union, Discriminator(_tag), BeforeValidator(_known(allowed))]
    return Annotated[tuple[step, ...], Many()]


def unwrapped(step: Step) -> Phase | Say | Ask | Set | Design | Use | Questionnaire:
    """What holds a step's keys, such as `when`: for a block or a run, that is its design."""
    if isinstance(step, BlockStep):
        return step.block
    return step.run if isinstance(step, RunStep) else step


if TYPE_CHECKING:
    Steps = tuple[Step, ...]
    TrialSteps = Steps
else:
    Steps = _list_of(STEPS)
    TrialSteps = _list_of(IN_TRIALS)
