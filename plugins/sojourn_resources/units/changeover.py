"""The set-up that a unit needs before a job."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from decimal import Decimal, InvalidOperation
from enum import Enum
from typing import Any

from sojourn.kernel import BaseEnvironment
from sojourn.support import by_pair, checked_key
from sojourn_resources.queueing.checks import check_duration
from sojourn_resources.units.task import check_crew


class Changeover:
    """A set-up before a job: ``Facility(env, setup=Changeover("family", {("a", "b"): 3}))``.

    It counts as service. A unit's first job needs no changeover, nor does a pair that is not
    listed. It is an error if a job has no kind, or if ``times`` has its kind only in another
    spelling or type. For a rule of your own, override ``time``.

    Of several free units, a job gets one that is set up for it, or else one that has yet to serve.

    Args:
        by: The name of the attribute, or the key of a request's ``data``, that gives a job's kind.
        times: Maps (last, next) to a number, a ``timedelta`` or a distribution; or maps last to
            such a mapping of next. Or it is a square table, with a row for the last kind and a
            column for the next. A single time applies to every change.
        after_idle: The set-up of a unit that has stood idle, or has yet to serve. It adds to any
            changeover.
        operator: A ``Resource`` or a ``Pool``, of which a set-up needs one unit.
        priority: The priority of the request for the operator.
        skill: The skill that the operator must have.
    """

    def __init__(
        self,
        by: Hashable = None,
        times: Any = None,
        *,
        after_idle: Any = None,
        operator: Any = None,
        priority: float | None = None,
        skill: Any = None,
    ) -> None:
        if callable(by) or not isinstance(by, Hashable):
            raise TypeError(f"a changeover goes by the name of an attribute, not by {by!r}.")
        own_rule = type(self).time is not Changeover.time
        if by is None and (times is not None or after_idle is None):
            raise TypeError("a changeover needs an attribute's name and times, or after_idle=.")
        if by is not None and times is None and not own_rule:
            raise TypeError(f"a changeover by {by!r} needs its times.")
        self.by, self.after_idle, self.operator = by, after_idle, operator
        self._options = check_crew("operator", operator, {"priority": priority, "skill": skill})
        is_table = isinstance(times, Mapping | list) or bool(getattr(times, "shape", ()))
        self._every = None if is_table else times
        self._times = by_pair("a changeover's times", times) if is_table else {}
        kinds = [checked_key("a changeover's kind", kind) for pair in self._times for kind in pair]
        self._known = set(kinds)
        # A subclass's ``time`` may read the kinds in any way, so their spelling is not checked.
        self._spelt = {each: kind for kind in kinds if not own_rule for each in _spellings(kind)}
        self.check(None)

    def time(self, last: Any, following: Any) -> Any:
        """Return the time to change from ``last`` to ``following``; or None for no changeover."""
        if self._every is not None and last != following:
            return self._every
        return self._times.get((last, following))

    def check_kind(self, kind: Any) -> None:
        """Raise if a job's ``kind`` is missing, or is one of the table's in another form."""
        if kind in self._known:
            return
        checked_key(f"the {self.by!r} of a job, by which its changeover goes,", kind)
        for spelling in _spellings(kind) if self._spelt else ():
            if spelling in self._spelt:
                raise ValueError(
                    f"a job's {self.by!r} is {kind!r}, but the changeover's times have "
                    f"{self._spelt[spelling]!r}. Write them alike; or, if they are two kinds, "
                    "list both."
                )

    def request_options(self) -> dict[str, Any]:
        """Return the options with which a set-up asks for its operator."""
        return self._options

    def check(self, env: BaseEnvironment | None) -> None:
        """Raise unless its times are lengths of time, and it suits ``env`` if that is given."""
        named = {f"the changeover {pair!r}": time for pair, time in self._times.items()}
        for what, time in (named | {"times": self._every, "after_idle": self.after_idle}).items():
            if time is not None:
                check_duration(what, time, env)
        if env is not None and self.operator is not None and self.operator.env is not env:
            raise ValueError(f"{self.operator!r} belongs to another environment.")

    def __repr__(self) -> str:
        return f"<Changeover {'after idle' if self.by is None else f'by {self.by!r}'}>"


def _spellings(kind: Any) -> list[Hashable]:
    """Return forms of ``kind`` that ignore its type, letter case, spacing and separators."""
    if isinstance(kind, Enum):
        return _spellings(kind.name) + _spellings(kind.value)
    if isinstance(kind, tuple):
        return [tuple(_spellings(part)[0] for part in kind)]
    text = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
    try:
        number = Decimal(text)
    except InvalidOperation:
        # Between digits a separator matters: 1-12 is not 11-2.
        return [re.sub(r"(?<!\d)[\s_-]+|[\s_-]+(?![\s_-]*\d)", "", text.casefold())]
    return [number if number.is_finite() else str(number)]
