"""The members of a pool who have skills, shifts and a speed."""

from __future__ import annotations

import collections
from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import inf
from typing import Any

import attrs

from sojourn.kernel import checks
from sojourn.kernel.errors import guess
from sojourn.kernel.timebase import is_number
from sojourn_resources.queueing.schedule import Schedule, values_of

_COLUMNS = ("shifts", "count", "skills", "breaks", "speed", "name")


def _skills(skills: Any) -> frozenset[Hashable]:
    if isinstance(skills, str):
        return frozenset(each.strip() for each in skills.split(",") if each.strip())
    found = frozenset(skills if isinstance(skills, Iterable) else [skills])
    if any(skill is None or skill != skill for skill in found):
        raise ValueError(f"a skill cannot be missing, as in {skills!r}.")
    return found


def _hours(hours: Any) -> Schedule | None:
    if isinstance(hours, str | list | tuple):
        spans = [hours] if isinstance(hours, str) else hours
        if not all(isinstance(span, str) and span[-1:].isalnum() for span in spans):
            raise ValueError(f"expected spans such as 'Mon-Fri 09:00-17:00', not {hours!r}.")
        make = Schedule.weekly if any(span[0].isalpha() for span in spans) else Schedule.daily
        hours = make(dict.fromkeys(spans, 1))
        if 0 not in values_of(hours) and not all("-" in span.split()[-1] for span in spans):
            raise ValueError(f"{spans[0]!r} needs an end too, as in '09:00-17:00'.")
    if hours is not None and not isinstance(hours, Schedule):
        raise TypeError(f"expected a Schedule, or a span such as '09:00-17:00'; not {hours!r}.")
    if hours is not None and not set(values_of(hours)) <= {0, 1}:
        raise ValueError(
            f"one member is on duty or off, so {hours!r} can have only the values 1 and 0. "
            "For a count on each shift, use Member.roster."
        )
    return hours


def _speed(speed: Any) -> float:
    if not is_number(speed) or not 0 < speed < inf:
        raise ValueError(f"a speed must be a positive number, not {speed!r}.")
    return float(speed)


def _name(name: Any) -> str:
    if not isinstance(name, str) or not name:
        raise TypeError(f"a member's name must be a string, not {name!r}.")
    return name


@attrs.frozen(eq=False, repr=False, slots=False)
class Member:
    """A member of a ``Pool``. One who is due to leave finishes the job first.

    Args:
        name: Its name in ``pool.stats.members``.
        skills: What requests can ask for: a set, or text such as ``"fr, en"``.
        shifts: When it is on duty; by default always. A ``Schedule`` of 1 and 0, a span such as
            ``"Mon-Fri 09:00-17:00"``, or a list of spans.
        breaks: When it is off duty all the same, written in the same ways.
        speed: An entity's timeouts take 1 / ``speed`` as long while it holds the member. A
            process divides by it for itself.
    """

    name: str = attrs.field(converter=_name)
    skills: frozenset[Hashable] = attrs.field(default=(), converter=_skills)
    shifts: Schedule | None = attrs.field(default=None, converter=_hours, kw_only=True)
    breaks: Schedule | None = attrs.field(default=None, converter=_hours, kw_only=True)
    speed: float = attrs.field(default=1.0, converter=_speed, kw_only=True)

    @classmethod
    def roster(cls, table: Any) -> list[Member]:
        """Return members from a table that has a row for each shift.

        The table is a data frame, a dict of columns or a list of dicts. Its columns are ``count``
        and any of ``shifts``, ``breaks``, ``skills``, ``speed`` and ``name``, which members get
        with a number. Or it just maps shifts to counts: ``{"08:00-16:00": 3, "16:00-24:00": 2}``.
        """
        members: list[Member] = []
        numbers: collections.Counter[str] = collections.Counter()
        for position, row in enumerate(_rows(table)):
            try:
                count = checks.whole("count", row.pop("count", None), 0, 100_000)
                model = cls(**{"name": "member"} | row)
            except (TypeError, ValueError) as error:
                raise type(error)(f"in row {position} of the roster, {error}") from None
            for _ in range(count):
                numbers[model.name] += 1
                members.append(attrs.evolve(model, name=f"{model.name}-{numbers[model.name]}"))
        return members

    def __repr__(self) -> str:
        return f"<Member {self.name}>"


def _rows(table: Any) -> list[dict[str, Any]]:
    if hasattr(table, "columns"):
        table = {name: table[name].to_list() for name in table.columns}
    if hasattr(table, "items") and all(is_number(count) for _, count in table.items()):
        table = [{"shifts": shifts, "count": count} for shifts, count in table.items()]
    elif isinstance(table, Mapping):
        lengths = {name: len(column) for name, column in table.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"a roster's columns must be of one length, not {lengths}.")
        table = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    if not isinstance(table, Sequence) or not all(isinstance(row, Mapping) for row in table):
        raise TypeError(f"a roster needs a table, or a count for each shift; not {table!r}.")
    for name in (name for row in table for name in row if name not in _COLUMNS):
        raise ValueError(
            f"a roster has no column {name!r}.{guess(name, _COLUMNS)} "
            f"It can have: {', '.join(_COLUMNS)}."
        )
    # An empty cell means no breaks or no skills. In the other columns it is an error.
    return [
        {name: cell for name, cell in row.items() if not _is_blank(name, cell)} for row in table
    ]


def _is_blank(column: str, cell: Any) -> bool:
    if column == "shifts" and cell is None:
        raise ValueError("a row of the roster has no shifts. For all hours, write '00:00-24:00'.")
    return column in ("breaks", "skills") and str(cell) in ("", "None", "nan", "<NA>")
