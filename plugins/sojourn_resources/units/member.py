"""The members of a pool who have skills, shifts and a speed."""

from __future__ import annotations

import collections
import functools
import re
from collections.abc import Hashable, Iterable, Mapping
from math import inf
from typing import Any

import attrs

from sojourn.kernel import bounded, guess, is_number, whole
from sojourn.support import WallCalendar, columns, few_enough, rows
from sojourn_resources.queueing.schedule import Schedule, WallSchedule, values_of

_COLUMNS = ("shifts", "count", "skills", "breaks", "speed", "name")
_MOST_MEMBERS = 100_000
# The brackets and quotes are those of a list that was saved as text. C++ and R&D are one skill.
_BETWEEN_SKILLS = re.compile(r"""[,;/|\n\[\]{}]|\B['"]|['"]\B|\s(?:and|[&+])\s|\b\+\b""")
_NOTHING = ("none", "n/a", "-", "\N{EN DASH}")


def skill_key(skill: Any) -> Any:
    """Return the form in which skills are compared, since letter case makes no difference."""
    if isinstance(skill, list):
        raise TypeError(f"a request names one skill, not {skill!r}. Use a filter, or ask for each.")
    return skill.casefold() if isinstance(skill, str) else skill


def has_skill(holder: Any, skill: Any) -> bool:
    """Say whether a member, or any member of a pool, has ``skill``."""
    return skill_key(skill) in map(skill_key, getattr(holder, "skills", ()))


def _skills(skills: Any) -> frozenset[Hashable]:
    if isinstance(skills, str):
        return frozenset(" ".join(each.split()) for each in _BETWEEN_SKILLS.split(skills)) - {""}
    found = frozenset(bounded(skills) if isinstance(skills, Iterable) else [skills])
    if any(map(columns.is_gap, found)):
        raise ValueError(f"a skill cannot be missing, as in {skills!r}.")
    return found


@functools.lru_cache(maxsize=1024)  # Each replication reads the same few shifts.
def _during(*spans: str) -> Schedule:
    return WallSchedule(WallCalendar.during(spans))


def _hours(hours: Any) -> Schedule | None:
    if isinstance(hours, str | list | tuple):
        spans = [hours] if isinstance(hours, str) else hours
        if not all(isinstance(span, str) for span in spans):
            raise ValueError(f"expected spans such as 'Mon-Fri 09:00-17:00', not {hours!r}.")
        hours = _during(*spans)
    if hours is not None and not isinstance(hours, Schedule):
        raise TypeError(f"expected a Schedule, or a span such as '09:00-17:00'; not {hours!r}.")
    if hours is not None and not set(values_of(hours)) <= {0, 1}:
        raise ValueError(
            f"one member is on duty or off, so {hours!r} can have only the values 1 and 0. "
            "For a count on each shift, use Member.roster."
        )
    return hours


@functools.lru_cache(maxsize=1024)
def _check_breaks(shifts: WallSchedule, breaks: WallSchedule) -> None:
    states = values_of(shifts + shifts + breaks)  # 2 is at work, and 3 is on a break.
    if 3 not in states and 2 in states and 1 in states:
        raise ValueError(f"no break in {breaks!r} falls within the shifts, {shifts!r}.")
    if 3 in states and 2 not in states:
        raise ValueError(f"the breaks, {breaks!r}, leave nothing of the shifts, {shifts!r}.")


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
    """A member of a ``Pool``, such as one of the staff. At the end of a shift it finishes its job.

    Args:
        name: Its name in ``pool.stats.members``.
        skills: What requests can ask for: a set, or text such as ``"fr, en"``. Letter case
            makes no difference.
        shifts: When it is on duty; by default always. A ``Schedule`` of 1 and 0, a span such as
            ``"Mon-Fri 09:00-17:00"``, or several spans in a list or with commas between them.
        breaks: When it is off duty within its shifts, written in the same ways.
        speed: An entity's timeouts take 1 / ``speed`` as long while it holds the member. A
            process must divide its own timeouts by it.
    """

    name: str = attrs.field(converter=_name)
    skills: frozenset[Hashable] = attrs.field(default=(), converter=_skills)
    shifts: Schedule | None = attrs.field(default=None, converter=_hours, kw_only=True)
    breaks: Schedule | None = attrs.field(default=None, converter=_hours, kw_only=True)
    speed: float = attrs.field(default=1.0, converter=_speed, kw_only=True)

    def __attrs_post_init__(self) -> None:
        shifts = self.shifts or _during("00:00-24:00")
        if isinstance(shifts, WallSchedule) and isinstance(self.breaks, WallSchedule):
            _check_breaks(shifts, self.breaks)

    @classmethod
    def roster(cls, table: Any) -> list[Member]:
        """Return members from a table that has a row for each shift, or for each person.

        The table is a data frame, a dict of columns or a list of dicts. Its columns are any of
        ``shifts``, ``breaks``, ``skills`` and ``speed``, with a ``count`` or a ``name``. Given
        both, members get the name with a number. Or the table just maps shifts to counts:
        ``{"08:00-16:00": 3, "16:00-24:00": 2}``.
        """
        models: list[tuple[Any, Member, int | None]] = []
        for row, cells in _rows(table):
            try:
                count = cells.pop("count", None)
                if count is not None or "name" not in cells:
                    count = whole("count", count, 0, _MOST_MEMBERS)
                models.append((row, cls(**{"name": "member"} | cells), count))
            except (TypeError, ValueError) as error:
                raise type(error)(f"in row {row} of the roster, {error}") from None
        total = sum(1 if count is None else count for _, _, count in models)
        few_enough("the number of members", total, _MOST_MEMBERS)
        _check_spaces({row: model.skills for row, model, _ in models})
        members: list[Member] = []
        numbers: collections.Counter[str] = collections.Counter()
        for _, model, count in models:
            if count is None:
                members.append(model)
            for _ in range(count or 0):
                numbers[model.name] += 1
                members.append(attrs.evolve(model, name=f"{model.name}-{numbers[model.name]}"))
        return members

    def __repr__(self) -> str:
        return f"<Member {self.name}>"


def _rows(table: Any) -> list[tuple[Any, dict[str, Any]]]:
    """Return the name of each row of a roster, and the arguments that its cells give."""
    counts = columns.index_of(table) is not None and not columns.is_frame(table)
    if counts or (isinstance(table, Mapping) and all(map(is_number, table.values()))):
        table = [{"shifts": shifts, "count": count} for shifts, count in table.items()]
    read = rows.Rows.read("the roster", table).without_blanks()
    read.refuse_totals("the roster")
    names = {header: _column(header) for header in read.cells}
    if len(set(names.values())) < len(names):
        raise ValueError(f"a roster can have each column only once, unlike {[*names]}.")
    found = []
    for row, cells in read:
        # In a list of dicts, a row leaves out what it has no need of.
        given = table[row] if isinstance(table, list | tuple) else cells
        found.append((row, _arguments(row, {names[header]: cells[header] for header in given})))
    return found


def _column(header: Any) -> str:
    name: str = rows.matching(header, _COLUMNS)
    if name not in _COLUMNS:
        advice = guess(str(header).lower(), _COLUMNS)
        if header == "index":
            advice = " If the frame's index has one, name it, as rename_axis('shifts') does."
        raise ValueError(
            f"a roster has no column {header!r}.{advice} It can have: {', '.join(_COLUMNS)}. "
            "A shift is one cell, such as 'Mon-Fri 09:00-17:00'."
        )
    return name


def _arguments(row: Any, cells: dict[str, Any]) -> dict[str, Any]:
    """Return a row as arguments of ``Member``. Only ``breaks`` and ``skills`` may be empty."""
    arguments = {}
    for name, cell in cells.items():
        empty = rows.is_blank(cell) or (isinstance(cell, str) and cell.strip().lower() in _NOTHING)
        if not empty:
            arguments[name] = columns.as_number(cell) if name in ("count", "speed") else cell
        elif name not in ("breaks", "skills"):
            advice = " For all hours, write '00:00-24:00'." * (name == "shifts")
            raise ValueError(f"row {row} of the roster has no {name}.{advice}")
    return arguments


def _check_spaces(skills: Mapping[Any, frozenset[Hashable]]) -> None:
    """Raise if one row's skill, such as ``"en fr"``, is made of skills that others have."""
    known = {str(skill).casefold() for own in skills.values() for skill in own}
    for row, own in skills.items():
        for skill in own:
            words = str(skill).casefold().split()
            if len(words) > 1 and known.issuperset(words):
                raise ValueError(
                    f"in row {row} of the roster, {skill!r} could be one skill or several. Put "
                    "commas between skills, or a hyphen within one."
                )
