"""Times of day, spans and days of the week, as people write them."""

from __future__ import annotations

import datetime as dt
import itertools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from sojourn.kernel import guess
from sojourn.support.reading.remembered import remembered

DAY = dt.timedelta(days=1)
DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_HOUR = dt.timedelta(hours=1)
_DAWN = 6 * _HOUR
_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun", "daily": "mon-sun", "every day": "mon-sun"}
_DASH = r"\s*(?:[-~\u2010-\u2015\u2212]+|(?<![a-z])(?:to|until|till|through|thru)(?![a-z]))\s*"
_AND = r"(?:[\s,;/&+|]|\band\b)"
_TIME = (
    r"(?:12(?::00)?\s?)?\b(?:noon|midday|midnight)"
    r"|(?:\d{3,4}|\d\d?(?:[:.h]\d\d(?::\d\d)?|h)?)(?:\s?[ap](?:\.?m\b\.?|\b))?"
)
_PIECE = re.compile(rf"(\D*?)({_TIME})(?:{_DASH}({_TIME}))?(?:{_AND}+|$)")


class Span(NamedTuple):
    """A stretch of a day, or just a time."""

    key: Any  #: What the user wrote.
    days: tuple[int, ...]  #: From 0 for Monday. Empty if the key names no day.
    start: dt.timedelta
    end: dt.timedelta | None  #: More than a day if it passes midnight, and None for a time.
    clock: int  #: 12 or 24, for the clock that it is written in; 0 if it could be either.


class _Time(NamedTuple):
    since_midnight: dt.timedelta
    clock: int


@remembered
def read(key: Any) -> tuple[Span, ...]:
    """Return the time or the spans in a key such as ``"Mon-Fri 9am-12pm, 1pm-5pm"``."""
    if not isinstance(key, str):
        first, last = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        if isinstance(first, str) and not re.search(_TIME, first):
            return tuple(span._replace(key=key, days=_days(first, key)) for span in read(last))
        return (_span(key, (), first, last),)
    spans: list[Span] = []
    text, days = " ".join(key.lower().split()), tuple[int, ...]()
    while match := _PIECE.match(text):
        days = _days(match[1], key) or days
        spans.append(_span(key, days, match[2], match[3]))
        text = text[match.end() :]
    if text or not spans or (len(spans) > 1 and any(span.end is None for span in spans)):
        raise _unreadable(key, key)
    return tuple(spans)


def refuse_afternoons(spans: Sequence[Span]) -> None:
    """Raise if a table has no hour past 12, and has an early one that may well be after noon."""
    if any(span.clock == 24 and (span.end or span.start) >= 13 * _HOUR for span in spans):
        return
    for _, day in itertools.groupby(spans, key=lambda span: span.days):
        before = _DAWN
        for span in day:
            # Shifts come in any order, so only one that starts in the small hours is in doubt.
            if not span.clock and span.start < (min(before, _DAWN) if span.end else before):
                raise _ambiguous(span.key)
            before = span.start


def _span(key: Any, days: tuple[int, ...], first: Any, last: Any) -> Span:
    start = _time(first, key, alone=last is None)
    if last is None:
        return Span(key, days, start.since_midnight, None, start.clock)
    end = _time(last, key, alone=False)
    length = (end.since_midnight - start.since_midnight) % DAY or DAY
    # A leading zero settles the clock in an end, as in 10:00-02:00, but not in a start: 09:00-5:00.
    is_late = start.clock == 24 and start.since_midnight >= 13 * _HOUR
    if length > 12 * _HOUR and not ((start.clock and end.clock) or end.clock == 24 or is_late):
        raise _ambiguous(key)
    begins = start.since_midnight
    return Span(key, days, begins, begins + length, max(start.clock, end.clock))


def _time(given: Any, key: Any, alone: bool) -> _Time:
    if isinstance(given, dt.time) and given.tzinfo is None:
        return _Time(dt.datetime.combine(dt.date.min, given) - dt.datetime.min, 24)
    if isinstance(given, dt.timedelta) and dt.timedelta(0) <= given <= DAY:
        return _Time(dt.timedelta(given.days, given.seconds, given.microseconds), 24)
    text = given.strip().lower() if isinstance(given, str) else ""
    if not re.fullmatch(_TIME, text):
        raise _unreadable(given, key)
    if word := re.search("noon|midday|midnight", text):
        return _Time(12 * _HOUR * (word[0] != "midnight"), 12)
    digits = re.findall(r"\d+", re.sub(r"^(\d\d?)(\d\d)", r"\1:\2", text))
    hour, minute, second = (*map(int, digits), 0, 0)[:3]
    half = re.search("[ap]", text)
    # By itself, 9 or 9.30 or 930 could as well be a number of hours or minutes.
    if alone and re.fullmatch(r"\d{1,3}|\d+\.\d+", text):
        raise _unreadable(given, key)
    if minute > 59 or second > 59 or (half and not 1 <= hour <= 12):
        raise _unreadable(given, key)
    clock = 12 if half else 24 if hour > 12 or text[0] == "0" or "h" in text else 0
    hour = hour % 12 + 12 * (half[0] == "p") if half else hour
    time = dt.timedelta(hours=hour, minutes=minute, seconds=second)
    if time > DAY:
        raise _unreadable(given, key)
    return _Time(time, clock)


def _days(text: str, key: Any) -> tuple[int, ...]:
    text = re.sub(r"[.:]", " ", text.lower())
    for group, days in _GROUPS.items():
        text = re.sub(rf"\b{group}s?\b", days, text)
    found: set[int] = set()
    for part in filter(None, re.split(_AND, re.sub(_DASH, "-", text))):
        ends = [_day(name, key) for name in part.split("-", maxsplit=1)]
        found |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(sorted(found))


def _day(name: str, key: Any) -> int:
    for number, day in enumerate(DAYS):
        if len(name) >= 2 and f"{day.lower()}s".startswith(name):
            return number
    known = (*DAYS, *(day[:3] for day in DAYS))
    raise ValueError(f"{name.title()!r}, in {key!r}, is not a day.{guess(name.title(), known)}")


def _unreadable(given: Any, key: Any) -> ValueError:
    where = "" if given is key or given == str(key).lower() else f", in {key!r},"
    return ValueError(
        f"{given!r}{where} is not a time of day or a span. Write '09:00', '5:30pm', "
        "'Mon-Fri 09:00-17:00', or a datetime.time with no time zone."
    )


def _ambiguous(key: Any) -> ValueError:
    return ValueError(
        f"{key!r} does not say whether it is am or pm. Add those, as in '9am-5pm', or use the "
        "24-hour clock with two digits, as in '09:00-17:00' or '22:00-05:00'."
    )
