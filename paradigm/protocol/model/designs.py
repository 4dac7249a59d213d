"""How trials, blocks and runs repeat: conditions, counts, order and what is drawn for each."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Discriminator, PrivateAttr, Tag

from paradigm.expressions.quantities import Quantity
from paradigm.protocol import parsers as p
from paradigm.protocol import syntax
from paradigm.protocol import value_types as k
from paradigm.protocol.fields import REQUIRED, Many, Model, Named, Reads, entry, key
from paradigm.protocol.load_state import current
from paradigm.protocol.model.phases import Say
from paradigm.protocol.model.rows import Rows
from paradigm.protocol.setting import Setting
from paradigm.protocol.syntax import Syntax
from paradigm.protocol.yaml_nodes import Node

Positive = Annotated[Setting[int], Reads(syntax.WHOLE, lambda value: p.whole(value, 1))]


class Gap(Model):
    """Keeps trials apart."""

    trials: k.Count = key("At least this many others come between two of them.", REQUIRED)
    where: k.Boolean | None = key("Which trials are kept apart.")
    same: k.Name | None = key("Or: any two with the same value in this column.")

    def check(self) -> None:
        if (self.where is None) == (self.same is None):
            self.complain("say which trials are kept apart, with either 'where' or 'same'.")


class First(Model):
    """Says how a sequence opens."""

    where: k.Boolean = key("What holds for each of the opening trials.", REQUIRED)
    trials: k.Count = key("How many they are.", 1)


class Order(Model):
    """The order of the rows. The method alone is enough: `order: shuffle`."""

    SHORT = "method"
    method: Annotated[Setting[str], k.choice("shuffle", "sequential", "latin_square", "rotate")] = (
        key(
            "`latin_square` takes the subject's row of a balanced (Williams) square. `rotate` "
            "starts one row later for each subject number. Rules go with `shuffle`.",
            "shuffle",
        )
    )
    max_in_a_row: Annotated[dict[str, Positive], Named()] = key(
        "For each column, how often one value may come in a row.", {}
    )
    min_gap: Annotated[tuple[Gap, ...], Many()] = key("One gap, or a list of them.", [])
    first: First | None = key("How the sequence opens.")
    require: Annotated[tuple[k.Boolean, ...], Many()] = key(
        "Must hold for each row. It can look back with `previous` and `earlier`.", []
    )

    _let_names: set[str] = PrivateAttr(default_factory=set)

    @property
    def let_names(self) -> set[str]:
        """The names that its design sets only once the order stands."""
        return self._let_names

    @property
    def has_rules(self) -> bool:
        return bool(self.max_in_a_row or self.min_gap or self.first or self.require)

    def check(self) -> None:
        if self.has_rules and self.method.fixed and self.method.get({}) != "shuffle":
            self.complain("rules of order go with 'method: shuffle'. Remove one or the other.")


class Draw(Model):
    """Takes an item at random. Under `left, right:` it takes two different ones at once."""

    draw: k.List = key("What to take from.", REQUIRED)
    count: k.Count | None = key(
        "Takes a list of this many different items. `where` reads the list as it grows."
    )
    where: k.Boolean = key("Must hold for the draw, which it reads by the name being set.", True)
    replace: Annotated[
        str,
        Reads(
            syntax.one_of(True, False, "when_empty"),
            p.one_of("true", "false", "when_empty"),
            computed=False,
            as_typed=True,
        ),
    ] = key("`false` never takes an item twice; `when_empty` only once none is left.", True)
    per: Annotated[str, k.choice("session", "run", "block", computed=False)] = key(
        "Without replacement: all items are put back for each of these.", "session"
    )


def _let_tag(node: Node) -> str:
    return "value" if entry(node, "draw") is None else "draw"


if TYPE_CHECKING:
    Let = Draw | Setting[Any]
else:
    Let = Annotated[
        Annotated[Draw, Tag("draw")] | Annotated[k.Value, Tag("value")], Discriminator(_let_tag)
    ]


class Break(Say):
    """A text between repetitions, never after the last. The text alone is enough."""

    SHORT = "say"
    every: Positive = key("It comes after this many repetitions.", 1)


def _share(value: Any) -> Quantity:
    is_percent = isinstance(value, Quantity) and value.unit == "%"
    share: Quantity = value if is_percent else Quantity(p.number(value), "")
    if share.value < 0:
        raise ValueError("a share cannot be negative.")
    return share


class Design(Model):
    """These keys go with `trial`, `block` and `run` alike."""

    conditions: Rows | None = key("One repetition for each row. Its columns become names.")
    factors: Annotated[dict[str, k.List], Named(defines=True)] = key(
        "Lists of levels, crossed with each other and with `conditions`.", {}
    )
    where: k.Boolean | None = key("Keeps only the rows for which this holds.")
    each: k.Count | None = key("Copies of each row: worked out per row, and perhaps a range.")
    total: k.Count | None = key(
        "Rows in all. With ranges in `each`, counts are drawn to add up to it. Else it is split "
        "by `share`, or evenly, with any odd ones given out at random."
    )
    share: Annotated[Setting[Quantity], Reads(Syntax("a weight, or %"), _share)] | None = key(
        "Each row's part of `total`."
    )
    order: Order | None = key("By default trials are shuffled, and blocks and runs are sequential.")
    times: k.Count | None = key("Passes through all of that, each in an order of its own.")
    until: k.Boolean | None = key(
        "Stops after a repetition if this holds. Without `times`, only then."
    )
    duration: k.Time | None = key("Starts no repetition after this long.", name="for")
    let: Annotated[dict[str, Let], Named(defines=True)] = key(
        "More columns, worked out or drawn as each repetition starts, in the order written.", {}
    )
    pause: Break | None = key("A text between repetitions.", name="break")
    when: k.Boolean = key("All of it is left out unless this holds.", True)

    def check(self) -> None:
        if self.share and not self.total:
            self.complain_of_missing("total", "'share' needs a 'total' to divide. Add that key.")
        if self.share and self.each:
            self.complain("counts come from 'each' or from 'share'. Keep one.")
        for names, value in self.let.items():
            if self.order is not None:
                self.order.let_names.update(name.strip() for name in names.split(","))
            if "," in names and not isinstance(value, Draw):
                current().complain("only a 'draw' sets several names.", value.place, broken=True)
            elif "," in names and isinstance(value, Draw) and value.count:
                current().complain("'count' goes with one name.", value.place, broken=True)
