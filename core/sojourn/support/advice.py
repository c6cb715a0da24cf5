"""Error messages for the common mistakes that the kernel refuses."""

from __future__ import annotations

import datetime as dt
import inspect
import re
from numbers import Real
from typing import Any

from sojourn.kernel import is_date, is_missing


def time_advice(value: Any) -> str:
    """Return advice for a value that is often mistaken for a time, or an empty string."""
    if isinstance(value, str):
        if re.fullmatch(r"[-\d\s.]+,[\d.,]+\s*", value):
            return " It is text: read the file with decimal=',' or thousands=',', whichever it has."
        return (
            " It is text: correct it if it is wrong, and convert it first, as "
            "pandas.to_datetime(), pandas.to_timedelta() or float() does."
        )
    if isinstance(value, dt.time):
        return " A time of day has no date: give a datetime, or a timedelta from time zero."
    return ""


def time_error(wanted: str, value: Any) -> TypeError:
    """Return the error for a ``value`` that is not the kind of time that is ``wanted``."""
    advice = time_advice(value)
    if value is not None and is_missing(value):
        advice = " That marks a missing value: fill or drop the gaps in the data."
    elif is_date(value):
        advice = " To wait for a date, subtract env.now from env.timebase.time(date)."
    return TypeError(f"expected {wanted}, not {value!r}.{advice}")


def yield_advice(target: Any) -> str:
    """Return advice for a process that has yielded ``target``, which is not an event."""
    name = getattr(target, "__name__", "process")
    if inspect.isgenerator(target) or inspect.iscoroutine(target):
        call = f"{name}(...)"
        return f"Write 'yield env.process({call})', or 'yield from {call}'."
    if isinstance(target, Real):
        return f"To wait that long, write 'yield env.timeout({target!r})'."
    if isinstance(target, list | tuple | set):
        return "To wait for several, write 'yield env.all_of(events)' or 'env.any_of(events)'."
    if callable(target):
        return f"Call it: 'yield {name}(...)'."
    return "Yield something to wait for, such as env.timeout(1) or resource.request()."


def body_error(body: Any, name: str, caller: str) -> TypeError:
    """Return the error for giving ``caller`` a ``body`` that is no generator or coroutine."""
    if inspect.isasyncgen(body):
        return TypeError(f"{name!r} mixes 'async def' with 'yield'. In it, write 'await event'.")
    if callable(body):
        return TypeError(f"{caller} got the function {name!r}. Call it: env.process({name}()).")
    return TypeError(
        f"{caller} needs a generator or a coroutine, not {body!r}. "
        "Does the function have a 'yield' in it?"
    )
