"""Find a measure that the model worked out from its monitors before they had any data.

``100 + 5 * desk.stats.reneged.count`` is a bare number, just as ``20 * servers`` is. To tell them
apart, the model is built once more, and its monitors are given data before each line that may read
one. A number that then changes came from a monitor.
"""

from __future__ import annotations

import contextlib
import dis
import functools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import CodeType, FrameType
from typing import Any

from sojourn.kernel import BaseEnvironment, Monitor
from sojourn_experiments.errors import InvalidStudy
from sojourn_experiments.fingerprints import code

_READINGS = {"area", "count", "last", "max", "mean", "median", "min", "percentile", "sd", "sum"}
_READINGS |= {"total_weight", "variance"}
_DATUM = 1000

#: Builds the model in a new environment, inside the block that it is given for that environment.
#: It returns the bare numbers among the measures.
Build = Callable[[Callable[[BaseEnvironment], Any]], Mapping[str, Any]]


def check(names: Iterable[str], functions: Iterable[CodeType], build: Build) -> None:
    """Refuse any of these measures that the model reads from a monitor while it is built."""
    lines = {each: _lines(each) for function in functions for each in code.nested(function)}
    if not any(lines.values()):
        return
    fed: list[Monitor] = []
    try:
        with_data = build(lambda env: _feeding(env, lines, fed))
        if not fed:
            return
        once, twice = (build(contextlib.nullcontext) for _ in range(2))
    except Exception:  # The model cannot be built twice, or not with that data.
        return
    for name in names:
        found, plain, again = (repr(each.get(name)) for each in (with_data, once, twice))
        # The mean of a level is NaN whatever its data, until some time has passed.
        if plain == again and (found != plain or "nan" in plain):
            raise InvalidStudy(
                f"The measure {name!r} is read from a monitor before the run, when it has no data. "
                f"Return a function, which is called at the end: {{{name!r}: lambda: ...}}."
            )


@functools.lru_cache(maxsize=4096)
def _lines(function: CodeType) -> frozenset[int | None]:
    return frozenset(
        step.positions.lineno
        for step in dis.get_instructions(function)
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD")
        and step.argval in _READINGS
        and step.positions
    )


@contextlib.contextmanager
def _feeding(
    env: BaseEnvironment, lines: Mapping[CodeType, frozenset[int | None]], fed: list[Monitor]
) -> Iterator[None]:
    def trace(frame: FrameType, event: str, _: object) -> Any:
        own = lines.get(frame.f_code)
        if own and event == "line" and frame.f_lineno in own:
            for each in (*env.monitors.values(), *frame.f_locals.values()):
                if isinstance(each, Monitor):
                    fed[:] = [each]
                    with contextlib.suppress(Exception):  # It may take other data.
                        each.record(_DATUM)
        return trace if own else None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(before)
