"""The seeded scripts that the kit plays, and how it reports a rule that is broken."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from math import inf
from typing import Any, NamedTuple

from sojourn.kernel import moment

EVENTS_PER_ACTION = 2000  # Beyond this a run is taken to go on for ever.
#: Each scenario, and what happens in it besides arrivals.
SCENARIOS = {
    "arrivals only": (),
    "cancels": ("cancel", "abort", "priority"),
    "capacity changes": ("capacity",),
    "a full queue": ("cancel", "abort", "priority", "capacity"),
}
_TIMES = ("work", "deadline", "patience")


class ConformanceError(AssertionError):
    """A part has broken a rule. The message names the rule, and shows the script."""


class BrokenRule(Exception):
    """A rule that has been broken, in words that follow the name of the part."""


class Action(NamedTuple):
    """One line of a script."""

    time: float
    verb: str
    job: int
    value: Any = None

    def __str__(self) -> str:
        job = "" if self.verb == "capacity" else f" job {self.job}"
        value = "" if self.value is None else f": {self.value}"
        return f"  {moment(self.time)} {self.verb}{job}{value}"

    def slowed(self, factor: float) -> Action:
        """Return the same action in a script where everything takes ``factor`` times as long."""
        value = self.value
        if self.verb == "arrive":
            value = value | {term: value[term] * factor for term in _TIMES if term in value}
        return self._replace(time=self.time * factor, value=value)


def checked_data(data: Iterable[Any], rounds: int) -> list[Any]:
    """Return ``data`` as a list, unless these arguments would leave nothing to check."""
    values = list(data)
    if not values or rounds < 1:
        raise ValueError(
            "there is nothing to check: data must have a value, and rounds be 1 or more."
        )
    return values


def make_script(
    draw: random.Random,
    size: int,
    servers: int,
    disturbances: tuple[str, ...],
    data: list[Any],
    waits: bool,
) -> Iterator[Action]:
    """Yield ``size`` arrivals, with disturbances among them. The last capacity is above 0."""
    now = 0.0
    for job in range(size):
        now += draw.choice((0, 0, 0.1, 0.5, 1, 3))
        terms = {
            "work": draw.choice((0, 0.3, 1, 1, 2, 2.5, 4)) * servers,
            "priority": draw.randint(-1, 1),
            "weight": draw.choice((1, 1, 0.5, 3)),
            "deadline": now + draw.randint(0, 9),
            "data": draw.choice(data),
        }
        if "cancel" in disturbances and draw.random() < 0.2 and waits:
            terms["patience"] = draw.choice((0, 0.5, 2))
        yield Action(now, "arrive", job, terms)
        while disturbances and draw.random() < 0.4:
            now += draw.choice((0, 0.5, 1))
            verb = draw.choice(disturbances)
            values = {"capacity": (0, 0, 1, 2, 3, 4, inf), "priority": (-2, 0, 2)}.get(verb, [None])
            yield Action(now, verb, draw.randint(max(0, job - 4), job), draw.choice(values))
    if "capacity" in disturbances:
        yield Action(now + 5, "capacity", 0, servers)


def failure(subject: object, error: Exception, where: str, script: list[Action]) -> Exception:
    """Return the error to raise when playing ``script`` has led to ``error``."""
    broken = isinstance(error, BrokenRule)
    rule = error if broken else f"raises {type(error).__name__}: {error}"
    found = ConformanceError("\n".join(map(str, [f"{subject} {rule}", where, *script])))
    found.__cause__, found.__suppress_context__ = None if broken else error, True
    return found
