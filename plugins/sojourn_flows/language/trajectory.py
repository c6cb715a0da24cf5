"""A model as data: the steps that an entity takes."""

from __future__ import annotations

import functools
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

from sojourn.kernel import Event, Monitor, boolean, is_duration, whole
from sojourn.support import columns, few_enough, truth
from sojourn_flows import checks
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.language import expressions
from sojourn_flows.language.builder import Builder
from sojourn_flows.language.plant_steps import PlantSteps
from sojourn_flows.language.source_steps import SourceSteps
from sojourn_flows.language.step import Step
from sojourn_flows.ops import alarms, batches, control, forks
from sojourn_flows.ops.signals import check_signals


class Trajectory(PlantSteps, SourceSteps):
    """An immutable list of steps. Each method returns a longer one, and ``+`` joins two.

    A value may be a constant, a distribution, an expression such as ``sj.this["size"]``, or a
    function of the entity. Give a trajectory to a ``Source``, or send one entity along it with
    ``start``.
    """

    __slots__ = ()

    # Time and values

    def timeout(self, duration: Any, *, absolute: bool = False) -> Self:
        """Wait. A negative duration is an error, unless ``absolute`` drops its sign."""
        if boolean("absolute=", absolute) and not checks.varies(duration):
            duration = abs(duration)
        duration = checks.duration("a duration", duration)
        return self._add("timeout", control.TimeoutOp, duration=duration, absolute=absolute)

    def timeout_from_attribute(self, key: Any, *, absolute: bool = False) -> Self:
        """Wait for as long as an attribute says. It is the same as ``timeout(sj.this[key])``."""
        return self.timeout(expressions.attribute(key), absolute=absolute)

    def timeout_from_global(self, key: Any, *, absolute: bool = False) -> Self:
        """Wait for as long as the global ``key`` says."""
        return self.timeout(expressions.global_value(key), absolute=absolute)

    def set_attribute(self, key: Any, value: Any, mod: str | None = None, init: Any = None) -> Self:
        """Set an attribute; or with ``mod`` ``"+"`` or ``"*"`` change it, from ``init``."""
        return self._set("set_attribute", key, value, mod, init)

    def set_global(self, key: Any, value: Any, mod: str | None = None, init: Any = None) -> Self:
        """Like ``set_attribute``, for the values in ``source.globals`` that all entities share."""
        return self._set("set_global", key, value, mod, init)

    def set_prioritization(
        self, priority: Any = None, *, mod: str | None = None, on_preempt: str | None = None
    ) -> Self:
        """Set the priority and the ``on_preempt`` of the entity's later requests."""
        if priority is None and (mod is not None or on_preempt is None):
            raise TypeError("set_prioritization needs a priority, or just on_preempt=.")
        return self._add(
            "set_prioritization",
            control.Prioritize,
            priority=checks.optional(checks.number, "a priority", priority),
            mod=checks.mod(mod),
            on_preempt=checks.policy(on_preempt),
        )

    def record(self, monitor: Any, value: Any = None) -> Self:
        """Give ``value`` to a monitor. With no value, add 1 to a counter."""
        if not isinstance(monitor, Monitor) and hasattr(monitor, "state"):
            if not checks.varies(value):
                monitor[value]  # This raises if the monitor has no such state.
            return self._add("record", control.RecordOp, monitor=monitor, value=value)
        if not isinstance(monitor, Monitor):
            if not callable(monitor):
                raise TypeError(f"record needs a monitor first, and then a value; not {monitor!r}.")
            checks.function(monitor)
        elif value is None and getattr(monitor, "kind", None) != "counter":
            raise TypeError(f"record needs a value for {monitor!r}. Only a counter does without.")
        if isinstance(monitor, Monitor) and value is not None and not is_duration(value):
            checks.number("a recorded value", value)
        return self._add("record", control.RecordOp, monitor=monitor, value=value)

    # Python

    def call(self, function: Callable[..., object]) -> Self:
        """Call a function of the entity."""
        return self._add("call", control.CallFunction, action=checks.function(function))

    def process(self, function: Callable[..., Any]) -> Self:
        """Run a generator or ``async def`` function of the entity, and wait for its end."""
        if not callable(function):
            raise TypeError(f"process needs the function itself, not {function!r}.")
        checks.takes_entity(function)
        return self._add("process", control.RunProcess, function=function)

    def step(self, step: Step | str, /, *arguments: Any, **options: Any) -> Self:
        """Add a ``Step`` of your own, or the one that the registry has under that name.

        Each built-in step is there under the name of its method. If a plugin replaces one, that
        changes only ``step(name)``: the method of that name always adds the built-in step.
        """
        if not isinstance(step, Step | str):
            raise TypeError(f"step needs a Step, or the name of one; not {step!r}.")
        if isinstance(step, Step) and (arguments or options):
            raise TypeError(f"{step!r} has been made already. Give the arguments to its class.")

        def build(site: Site, step: Any) -> Op:
            if isinstance(step, str):
                step = site.origin.env.create("step", step, *arguments, **options)
            if isinstance(step, Trajectory):
                tag = site.spec.tag
                return site.inline((step.tag(tag) if tag and step else step)._steps)
            return control.Await(site, step.run)

        return self._add("step", build, step=step)

    def log(self, message: Any, level: int = logging.INFO) -> Self:
        """Log a message, or what a function of the entity returns, through ``env.log``."""

        def action(entity: Entity) -> None:
            text = message(entity) if given else message() if callable(message) else message
            env: Any = entity.env  # The log is part of the environments' toolkit.
            env.log.log(level, text)

        given = callable(message) and checks.takes_entity(message)
        return self._add("log", control.CallFunction, {}, {"action": action}, message=message)

    def stop_if(self, condition: Any = True) -> Self:
        """Stop the run here if ``condition`` holds. The next run goes on from here."""
        if not checks.varies(condition):
            truth("the condition of stop_if", condition)
        return self._add("stop_if", control.StopIf, action=condition)

    # Branches, clones and batches

    def branch(
        self,
        option: Any,
        *paths: Trajectory | Mapping[Any, Trajectory],
        rejoin: bool | Sequence[bool] = True,
    ) -> Self:
        """Take one of ``paths``, and then go on from here; or finish, if not ``rejoin``.

        ``option`` is a list or a mapping of probabilities, one for each path. Or it is a function
        or a distribution that gives a path's number from 0, or None for no path. If the paths are
        one mapping, it gives a key, and any gap in the data takes the path under None.

        For a yes or a no, use ``branch_if``.
        """
        keyed = len(paths) == 1 and isinstance(paths[0], Mapping)
        named: dict[Any, Any] = checks.by_key(paths[0]) if keyed else dict(enumerate(paths))  # type: ignore[arg-type]
        if any(isinstance(path, list | tuple) for path in paths):
            raise TypeError("give branch its paths one by one, or as *paths; not in a list.")
        if not named or any(path is None for path in named.values()):
            raise ValueError("branch needs paths. For one with no steps, give Trajectory().")
        hidden: dict[str, Any] = {"rejoin": checks.rejoins(rejoin, len(named))}
        if checks.varies(option):
            hidden["keyed"] = keyed
            return self._add("branch", control.Branch, named, hidden, option=option)
        chances = _probabilities(option, named, keyed)
        return self._add("branch", control.RandomBranch, named, hidden, probabilities=chances)

    def branch_if(
        self,
        condition: Any,
        then: Trajectory,
        otherwise: Trajectory | None = None,
        *,
        rejoin: bool | Sequence[bool] = True,
    ) -> Self:
        """Take ``then`` if ``condition`` holds, or else ``otherwise``; and go on from here.

        The condition is an expression, a function, or a distribution such as ``Bernoulli``.
        ``rejoin`` is as for ``branch``.
        """
        if not checks.varies(condition) and not checks.is_boolean(condition):
            raise TypeError(
                f"branch_if needs an expression, a function or a distribution, not {condition!r}. "
                "For a chance p, give sj.Bernoulli(p=p)."
            )
        if then is None:
            raise ValueError("branch_if needs a path. For one with no steps, give Trajectory().")
        paths = {"then": then, "otherwise": otherwise}
        hidden = {"rejoin": checks.rejoins(rejoin, 1 + (otherwise is not None))}
        return self._add("branch_if", control.BranchIf, paths, hidden, condition=condition)

    def rollback(
        self, target: int | str, times: Any = None, *, check: Any = None, probability: Any = None
    ) -> Self:
        """Go back that many steps, or to the step with that tag, wherever it is.

        This happens at most ``times`` times in a row, while ``check`` holds, and with the
        given ``probability``. With none of the three it happens always.
        """
        endless = not checks.varies(times) and times == math.inf
        return self._add(
            "rollback",
            control.Rollback,
            target=target if isinstance(target, str) else whole("a rollback", target, 1),
            times=None if endless else checks.optional(checks.count, "times", times, 0),
            check=None if check is None else checks.function(check),
            probability=checks.optional(checks.number, "a probability", probability, 0, 1),
        )

    def clone(self, n: Any, *paths: Trajectory) -> Self:
        """Go on as ``n`` entities, each by way of its path if it has one.

        The original takes the first path and keeps the leases. Attributes are copied.
        """
        count = checks.count("the number of clones", n, 1)
        if not checks.varies(count) and few_enough("the number of clones", count) < len(paths):
            raise ValueError(f"{n} clones cannot take {len(paths)} paths.")
        return self._add("clone", forks.Clone, _numbered("clone", paths), n=n)

    def synchronize(self, wait: bool = True) -> Self:
        """Let only the last clone through, or if not ``wait`` the first. It gains the leases."""
        return self._add("synchronize", forks.Synchronize, wait=boolean("wait=", wait))

    def do_parallel(self, *paths: Trajectory, wait: bool = True) -> Self:
        """Take all of ``paths`` at once. Go on when all have ended, or if not ``wait``, one.

        Each path reads its own copy of the attributes, and what it sets is set on the entity too.
        If every path drops out, so does the entity.
        """
        if not paths:
            raise ValueError("do_parallel needs at least one path.")
        numbered = _numbered("do_parallel", paths)
        return self._add("do_parallel", forks.Parallel, numbered, wait=boolean("wait=", wait))

    def batch(
        self,
        n: Any,
        timeout: Any = None,
        *,
        permanent: bool = False,
        name: str | None = None,
        rule: Any = None,
    ) -> Self:
        """Wait until ``n`` have come, or for ``timeout`` after the first; go on as one entity.

        It has the attributes that its members share. A ``permanent`` batch cannot be separated or
        left. Steps with one ``name`` fill one batch, which goes on from its first member's step.
        If ``rule`` is false, go on alone.
        """
        endless = not checks.varies(n) and n == math.inf
        if endless and timeout is None:
            raise ValueError("a batch of no fixed size needs a timeout.")
        return self._add(
            "batch",
            batches.Batch,
            n=n if endless else checks.count("the size of a batch", n, 1),
            timeout=checks.optional(checks.duration, "a timeout", timeout),
            permanent=boolean("permanent=", permanent),
            name=checks.optional(checks.name, "a batch's name=", name),
            rule=None if rule is None else checks.function(rule),
        )

    def separate(self, *, inherit: bool = False) -> Self:
        """Split a batch into its members, who go on from here.

        With ``inherit``, each gains the attributes that have been set on the batch.
        """
        return self._add("separate", batches.Separate, inherit=boolean("inherit=", inherit))

    # Signals

    def send(self, signals: Any, delay: Any = None) -> Self:
        """Broadcast a signal, or a list of them. A signal is a name, such as a string."""
        delay = checks.optional(checks.duration, "a delay", delay)
        return self._add("send", alarms.Send, signals=check_signals(signals), delay=delay)

    def trap(
        self, signals: Any, handler: Trajectory | None = None, *, interruptible: bool = True
    ) -> Self:
        """From now on, let these signals cut a timeout, a wait or a facility's service short.

        The entity takes ``handler``, and goes on with the step after. It does not hear
        signals while in a queue or a batch.
        """
        if not boolean("interruptible=", interruptible) and handler is None:
            raise TypeError("interruptible=False shields a trap's handler, and there is none.")
        paths, hidden = {"handler": handler}, {"interruptible": bool(interruptible)}
        return self._add("trap", alarms.Subscribe, paths, hidden, signals=check_signals(signals))

    def untrap(self, signals: Any) -> Self:
        """Stop trapping these signals."""
        return self._add("untrap", alarms.Disarm, signals=check_signals(signals))

    def wait(self, event: Any = None) -> Self:
        """Wait for a trapped signal; or for an event, or the one that a function returns."""
        if event is None:
            return self._add("wait", alarms.WaitForSignal)
        if not isinstance(event, Event) and not callable(event):
            raise TypeError(
                f"wait needs an event, or a function that returns one, not {event!r}. Wait for "
                "a time with timeout, a name with wait_until, and a Signal with wait(signal.wait)."
            )
        return self._add("wait_for", control.Await, action=checks.anything(event))

    def wait_n(self, n: int = 1) -> Self:
        """Wait for ``n`` trapped signals in a row."""
        return self._as_one(self + self[:0].wait() * n)

    def wait_until(self, signals: Any, n: int = 1) -> Self:
        """Wait until these signals have come ``n`` times."""
        return self._as_one(self.trap(signals).wait_n(n).untrap(signals))

    # Leaving

    def leave(
        self, probability: Any = 1, out: Trajectory | None = None, *, keep_seized: bool = False
    ) -> Self:
        """Leave, with that probability, by way of ``out``.

        What the entity holds is given back at once, or with ``keep_seized`` after ``out``.
        """
        return self._add(
            "leave",
            control.Leave,
            {"out": out},
            probability=checks.number("a probability", probability, 0, 1),
            keep_seized=boolean("keep_seized=", keep_seized),
        )

    def renege_in(
        self, time: Any, out: Trajectory | None = None, *, keep_seized: bool = False
    ) -> Self:
        """Leave after ``time``, from a queue or from service, unless ``renege_abort`` comes."""
        time = checks.duration("the time to renege", time)
        keep = boolean("keep_seized=", keep_seized)
        return self._add("renege_in", alarms.RenegeIn, {"out": out}, time=time, keep_seized=keep)

    def renege_if(
        self, signals: Any, out: Trajectory | None = None, *, keep_seized: bool = False
    ) -> Self:
        """Like ``renege_in``, on a signal."""
        signals, keep = check_signals(signals), boolean("keep_seized=", keep_seized)
        return self._add(
            "renege_if", alarms.Subscribe, {"out": out}, signals=signals, keep_seized=keep
        )

    def renege_abort(self) -> Self:
        """Cancel ``renege_in`` and ``renege_if``."""
        return self._add("renege_abort", alarms.Disarm)

    def handle_unfinished(self, handler: Trajectory | None) -> Self:
        """Set the path to take, once, on dropping out where the step gives none."""
        return self._add("handle_unfinished", control.HandleUnfinished, {"handler": handler})

    def _set(self, step: str, key: Any, value: Any, mod: str | None, init: Any) -> Self:
        if init is not None and mod is None:
            raise TypeError("init= is the value that mod= starts from. Give mod= too, or neither.")
        if checks.varies(init):
            raise TypeError(f"init= must be a constant. Set it in a {step} step of its own.")
        return self._add(
            step,
            control.SetValue,
            {},
            {"shared": step == "set_global"},
            key=checks.name(f"the key of {step}", key),
            value=checks.anything(value),
            mod=checks.mod(mod),
            init=init,
        )


def _built_in(name: str, /, *arguments: Any, **options: Any) -> Trajectory:
    return getattr(Trajectory(), name)(*arguments, **options)  # type: ignore[no-any-return]


#: For each built-in step, a function that makes a trajectory of just that step.
STEPS = {
    name: functools.partial(_built_in, name)
    for name in dir(Trajectory)
    if not (name.startswith("_") or name == "step" or hasattr(Builder, name))
}


def _numbered(step: str, paths: Sequence[Trajectory]) -> dict[int, Trajectory]:
    if any(path is None for path in paths):
        raise ValueError(f"{step} needs paths. For one with no steps, give Trajectory().")
    return dict(enumerate(paths))


def _probabilities(given: Any, paths: Mapping[Any, Any], keyed: bool) -> list[float]:
    """Return the probabilities of a ``branch``, in the order of its paths."""
    if not hasattr(given, "__len__"):
        raise TypeError(f"branch needs probabilities, a function or a distribution: {given!r}.")
    given = _by_label(given, paths, keyed)
    if isinstance(given, Mapping):
        given = checks.by_key(given)
        if given.keys() != paths.keys():
            raise ValueError(f"the paths are {[*paths]}, but the probabilities {[*given]}.")
        given = [given[key] for key in paths]
    chances = [float(checks.number("a probability", each, 0, 1)) for each in given]
    if len(chances) != len(paths) or not math.isclose(math.fsum(chances), 1, rel_tol=1e-9):
        raise ValueError(
            f"branch needs {len(paths)} probabilities that sum to 1, not {chances}. "
            "For a path with no steps, give Trajectory()."
        )
    return chances


def _by_label(chances: Any, paths: Mapping[Any, Any], keyed: bool) -> Any:
    """Return a pandas column of probabilities as a mapping, if its index names the paths."""
    columns.refuse_frame("branch", chances)
    if not columns.is_labelled(chances):
        return chances
    if chances.index.is_unique and (keyed or set(chances.index) == set(paths)):
        return dict(chances.items())
    raise ValueError(
        f"these probabilities have labels ({columns.first_labels(chances)}), and the paths have "
        "none. To match them by label, give branch its paths as one mapping. To go by position, "
        "give column.to_list()."
    )
