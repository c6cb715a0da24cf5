"""Find out where a model's processor time goes, by sampling.

A timer's signal is handled at the next pause between Python's instructions. If that is just after
a call, the time was spent in compiled code, and the source says what was called. If it is just as
a process is resumed, the time was the engine's.
"""

from __future__ import annotations

import ast
import dis
import functools
import inspect
import linecache
import os
import signal
import threading
import time
import tokenize  # noqa: F401 (or linecache would import it in the middle of a sample)
from collections import defaultdict
from collections.abc import Iterable
from types import CodeType, FrameType, ModuleType
from typing import Any, TypeAlias

from sojourn.support import is_installed
from sojourn_simpy._insight.stack import is_ours

#: Seconds, by the kind of work and by the line of the model that did it or called it.
Tally: TypeAlias = defaultdict[tuple[str, str], float]

ENGINE, MODEL, DRAWS = "the engine", "the model's own lines", "random draws"
PANDAS, PRINTING, IMPORTS, PLOTS = "pandas", "printing", "imports", "plots"
STATISTICS = "--stats"
_MODULES = {
    DRAWS: "random _random numpy.random scipy.stats sim_tools.distributions sojourn_distributions",
    PANDAS: "pandas",
    PRINTING: "logging pprint rich tqdm ipykernel.iostream",
    IMPORTS: "importlib._bootstrap importlib._bootstrap_external _frozen_importlib",
    PLOTS: "matplotlib plotly seaborn",
    ENGINE: "_simpy",
    STATISTICS: "sojourn_simpy._insight",
}
_KINDS = {module: kind for kind, modules in _MODULES.items() for module in modules.split()}
_ADVICE = {
    ENGINE: "Schedule fewer events: wait for an event in place of polling with timeouts, or move "
    "to Sojourn's trajectories.",
    MODEL: "Start with the lines above; if they only keep statistics, --stats can replace them.",
    DRAWS: "Draw thousands at a time with NumPy's size= and hand them out, in place of one draw "
    "for each call.",
    PANDAS: "Append each row to a list, and make one DataFrame after the run.",
    PRINTING: "Print or log only when asked to, and not at every event.",
    IMPORTS: "The run is short beside its imports: run all the replications in one process.",
    STATISTICS: "Take the profile without --stats, which is a large part of runs this short.",
    PLOTS: "Plot once, after all the runs, and thin out long series first.",
}
_INTERVAL = 0.002
_BUSIEST = 3
#: Fewer seconds than this give too few samples to trust.
_LEAST_SECONDS = 0.2


class Profiler:
    """Adds up the processor time of this process, between ``start`` and ``stop``."""

    def __init__(self) -> None:
        self.tally: Tally = defaultdict(float)
        self._callees: dict[tuple[CodeType, int], str | None] = {}
        self._handler: Any = None
        self._last = 0.0
        self._busy = False

    @staticmethod
    def obstacle() -> str:
        """Return the reason why there can be no profile here, or an empty text."""
        if not hasattr(signal, "setitimer"):
            return "a profile needs a timer of processor time, which this system lacks."
        if threading.current_thread() is not threading.main_thread():
            return "a profile can be taken only in the main thread."
        return ""

    def start(self) -> None:
        """Start to take samples."""
        self._handler = signal.signal(signal.SIGPROF, self._sample)
        signal.siginterrupt(signal.SIGPROF, False)
        self._last = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, _INTERVAL, _INTERVAL)

    def stop(self) -> None:
        """Stop taking samples."""
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, self._handler or signal.SIG_IGN)

    def _sample(self, number: int, frame: FrameType | None) -> None:
        if self._busy or frame is None:
            return
        self._busy = True
        try:
            # One long call of compiled code gives only one signal, so a sample has a weight.
            spent = time.process_time() - self._last
            self.tally[self._blame(frame)] += spent
        finally:
            self._busy, self._last = False, time.process_time()

    def _blame(self, top: FrameType) -> tuple[str, str]:
        """Return the kind of work that is being done, and the model's line behind it."""
        kind: str | None = None
        frame: FrameType | None = top
        while frame is not None:
            own = _kind_of(str(frame.f_globals.get("__name__")))
            if own is None and _is_model(frame.f_code):
                break
            if own == ENGINE and kind is None and frame is not top:
                break  # The engine has called one of the model's callbacks.
            # A library is charged for all that it calls, but the engine is not.
            if own is not None and (kind is None or own != ENGINE):
                kind = own
            frame = frame.f_back
        blamed = top if kind is None or frame is None else frame
        line = f"{os.path.basename(blamed.f_code.co_filename)}:{blamed.f_lineno}"
        return kind or self._kind_of_call(top) or MODEL, line

    def _kind_of_call(self, frame: FrameType) -> str | None:
        """Return the kind of the compiled code that has just come back to ``frame``, if any."""
        key = frame.f_code, frame.f_lasti
        if key not in self._callees:
            self._callees[key] = _kind_of_last_call(frame)
        return self._callees[key]


def report(tallies: Iterable[Tally]) -> str:
    """Return the shares of the time, the busiest lines of the largest, and advice on it."""
    tally: Tally = defaultdict(float)
    for each in tallies:
        for key, seconds in each.items():
            tally[key] += seconds
    total = sum(tally.values())
    if not total:
        return "Profile: the script took too little time to measure."
    kinds = dict.fromkeys((ENGINE, MODEL, DRAWS, PANDAS, PRINTING), 0.0)
    for (kind, _), seconds in tally.items():
        kinds[kind] = kinds.get(kind, 0.0) + seconds
    ranked = sorted(kinds, key=lambda kind: -kinds[kind])
    lines = [f"Profile of {total:,.2f} seconds of processor time", ""]
    lines += (f"  {kind:<23}{kinds[kind] / total:>5.0%}{kinds[kind]:>9,.2f} s" for kind in ranked)
    largest = ranked[0]
    busiest = [(line, seconds) for (kind, line), seconds in tally.items() if kind == largest]
    busiest.sort(key=lambda each: -each[1])
    busiest[1:] = [each for each in busiest[1:] if each[1] >= total / 100]
    if largest not in (ENGINE, IMPORTS, STATISTICS):
        shares = (f"{line} ({seconds / total:.0%})" for line, seconds in busiest[:_BUSIEST])
        lines += ["", f"Most of the largest comes from {', '.join(shares)}."]
    else:
        lines.append("")
    lines.append(f"Advice: {_ADVICE[largest]}")
    if total < _LEAST_SECONDS:
        lines.append("These shares are rough: a longer run would give more samples.")
    return "\n".join(lines)


@functools.cache
def _kind_of(module: str) -> str | None:
    name = module
    while name and name not in _KINDS:
        name = name.rpartition(".")[0]
    return _KINDS[name] if name else ENGINE if is_ours(module) else None


def _is_model(code: CodeType) -> bool:
    """Say whether ``code`` is the user's own, or a process of a library that is built on SimPy."""
    if not is_installed(code.co_filename):
        return not (code.co_filename == "<string>" and code.co_name != "<module>")
    return "-packages" in code.co_filename and _is_process(code)


def _is_process(code: CodeType) -> bool:
    return bool(code.co_flags & inspect.CO_GENERATOR) and code.co_name != "<genexpr>"


def _kind_of_last_call(frame: FrameType) -> str | None:
    code = frame.f_code
    done = [each for each in dis.get_instructions(code) if each.offset <= frame.f_lasti]
    if not done:
        return None
    last = done[-1]
    if last.opname in ("RESUME", "YIELD_VALUE"):
        return ENGINE if _is_process(code) else None
    if "CALL" not in last.opname or last.positions is None:
        return None
    end = last.positions.end_lineno, last.positions.end_col_offset
    called = _calls(code.co_filename).get(end)
    callee = None if called is None else _resolve(called, frame)
    return None if callee is None else _kind_of_callee(callee)


def _kind_of_callee(callee: Any) -> str | None:
    if not inspect.isroutine(callee):
        return _kind_of((callee if isinstance(callee, type) else type(callee)).__module__)
    if getattr(callee, "__name__", "") in ("print", "write", "flush", "writerow"):
        return PRINTING
    owner = getattr(callee, "__objclass__", getattr(callee, "__self__", None))
    if owner is None or isinstance(owner, ModuleType):
        return _kind_of(str(getattr(callee, "__module__", "")))
    classes = (owner if isinstance(owner, type) else type(owner)).__mro__
    return next(filter(None, (_kind_of(each.__module__) for each in classes)), None)


@functools.cache
def _calls(file: str) -> dict[tuple[int | None, int | None], ast.expr]:
    """Return what each call in a file calls, by where the call ends."""
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return {}
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return {(call.end_lineno, call.end_col_offset): call.func for call in calls}


def _resolve(node: ast.expr, frame: FrameType) -> Any:
    """Return the value of a name, with attributes and subscripts. None of the model's code runs."""
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.Name):
        spaces = (frame.f_locals, frame.f_globals, frame.f_builtins)
        return next((space[node.id] for space in spaces if node.id in space), None)
    if isinstance(node, ast.Attribute):
        owner = _resolve(node.value, frame)
        member = inspect.getattr_static(owner, node.attr, None)
        if inspect.ismemberdescriptor(member) or inspect.isgetsetdescriptor(member):
            try:
                return member.__get__(owner)
            except (AttributeError, TypeError):
                return None
        return member
    if isinstance(node, ast.Subscript):  # Any item will do: they are most likely of one kind.
        items = _resolve(node.value, frame)
        if isinstance(items, dict | list | tuple):
            return next(iter(dict.values(items) if isinstance(items, dict) else items), None)
    return None
