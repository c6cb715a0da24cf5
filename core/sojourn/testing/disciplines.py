"""The check of a discipline, on the registry's facility, resource and store."""

from __future__ import annotations

import random
from collections.abc import Iterable
from itertools import pairwise, product
from typing import Any

from sojourn.kernel import Call, Discipline, SharingDiscipline, moment
from sojourn.support import Registry, default_registry
from sojourn.testing.scripts import SCENARIOS, BrokenRule, checked_data, failure, make_script
from sojourn.testing.trials import ScriptRun, Setting, play

_TOLERANCE = 1e-7
#: A rank may change only after a long wait, so ranks are checked at each of these time scales.
_TIME_SCALES = (1, 2**8, 2**24)


def check_discipline(
    discipline: str | Discipline | type[Discipline],
    *,
    data: Iterable[Any] = (None,),
    idles: bool = False,
    rounds: int = 2,
    registry: Registry | None = None,
) -> None:
    """Raise ``ConformanceError`` unless ``discipline`` keeps the rules.

    It must lose no job, conserve work, survive cancels and capacity changes, and be
    deterministic. It is tried on each of the facility, the resource and the store that it suits.

    Args:
        discipline: Its name in the registry, its class, or an instance.
        data: The values that requests are given as ``data=``, at random.
        idles: Whether it may leave a server idle, on purpose, while there is work.
        rounds: How many times to go through the scenarios, each time with new scripts.
        registry: Where to find names and resources; by default, in all installed plugins.
    """
    __tracebackhide__ = True  # For pytest.
    registry = default_registry() if registry is None else registry
    found = registry.get("discipline", discipline) if isinstance(discipline, str) else discipline
    subject = found() if callable(found) and not isinstance(found, Discipline) else found
    if not isinstance(subject, Discipline):
        raise TypeError(f"expected a discipline, or its name or class, not {discipline!r}.")
    values = checked_data(data, rounds)

    kinds = {"facility": _Jobs, "resource": _Leases, "store": _Gets}
    suits = subject.suits
    if isinstance(suits, str) or not suits or not set(suits) <= set(kinds):
        raise ValueError(f"suits must be a tuple of some of {tuple(kinds)}, not {suits!r}.")
    if subject.preemptive or subject.needs_work:
        del kinds["store"]
    if subject.needs_work:
        del kinds["resource"]
    kinds = {kind: trial for kind, trial in kinds.items() if kind in suits}
    if not kinds:
        raise ValueError(f"{subject!r} preempts or needs the work, so it cannot suit {suits!r}.")
    registry.get("environment", "fast")  # A missing part is not the discipline's fault.
    for kind in kinds:
        registry.get("resource", kind)

    waits = getattr(subject, "makes_jobs_wait", True)  # If not, a limit or a patience is refused.
    # Short scripts come first, so that a failure is easy to read.
    for size, seed, scenario, kind in product((4, 10, 30), range(rounds), SCENARIOS, kinds):
        draw = random.Random(f"{size}/{seed}/{scenario}/{kind}")
        servers = 1 if size == 4 else draw.randint(1, 4)
        script = list(make_script(draw, size, servers, SCENARIOS[scenario], values, waits))
        limited = waits and scenario == "a full queue"
        setting = Setting(registry, subject, servers, limited, idles, script)
        try:
            play(kinds[kind], setting)
            # Ranks have runs of their own, as a rank may draw a random number.
            for scale in _TIME_SCALES if subject.by_rank else ():
                setting = setting._replace(script=[action.slowed(scale) for action in script])
                kinds[kind](setting).run(watched=False, also=_audit_ranks)
        except Exception as error:
            where = f"{_advice(kind, kinds)}On a {kind} of {servers}, with {scenario}:"
            raise failure(repr(subject), error, where, setting.script)  # noqa: B904


def _advice(kind: str, kinds: Iterable[str]) -> str:
    """Say how to leave out a kind of resource, which the discipline may not be meant for."""
    others = tuple(each for each in kinds if each != kind)
    if kind == "facility" or not others:
        return ""
    return (
        f"If it is not meant for {kind}s, set suits = {others}; or if it reads a job's work, set "
        "needs_work = True.\n"
    )


def _audit_ranks(trial: ScriptRun) -> None:
    rank = trial.setting.subject.rank
    for ahead, behind in pairwise(trial.resource.queue):
        ranks = rank(ahead), rank(behind)
        # A rank that is drawn at random may be out of order, so check that it stays the same.
        swapped = (ranks[1], behind.serial) < (ranks[0], ahead.serial)
        if swapped and all((rank(ahead), rank(behind)) == ranks for _ in range(40)):
            raise BrokenRule(
                f"changes its mind: at {trial.when} it ranks {trial.name([behind])} ahead of "
                f"{trial.name([ahead])}, but the queue keeps the ranks that they came with. "
                "A rank must not change during a wait, unless next_change(request) says when. "
                "Ageing that never stops needs its own Queue."
            )


class _Jobs(ScriptRun):
    """At a facility, work goes down exactly as fast as the servers can do it."""

    def create(self, **options: Any) -> Any:
        self.then = 0.0
        self.busy = 0.0
        self.before: dict[Any, tuple[float, bool]] = {}  # Its remaining work; whether in service.
        if not isinstance(self.setting.subject, SharingDiscipline):
            options["evict"] = True  # So that a change of capacity acts at once under both.
        return self.env.create(
            "resource", "facility", self.capacity, discipline=self.setting.subject, **options
        )

    def arrive(self, work: float, **terms: Any) -> Any:
        job = self.resource.use(work, **terms)
        self.before[job] = (work, False)
        return job

    def audit_service(self) -> None:
        span, total = self.env.now - self.then, 0.0
        between = f"between {moment(self.then)} and {self.when}"
        for job, (remaining, serving) in self.before.items():
            done = remaining - job.remaining
            total += done
            if not -_TOLERANCE <= done <= (span if serving else 0) + _TOLERANCE:
                state = "in service" if serving else "not in service"
                raise BrokenRule(
                    f"does not conserve work: {self.name([job])}, {state}, had {done:g} of its "
                    f"work done {between}."
                )
        possible = self.busy * span
        if total > possible + _TOLERANCE or (
            total < possible - _TOLERANCE and not self.setting.idles
        ):
            raise BrokenRule(
                f"does not conserve work: it did {total:g} {between}, when its servers could do "
                f"{possible:g}."
            )
        present = self.having("waiting", "serving")
        self.before = {job: (job.remaining, job.state == "serving") for job in present}
        for job, (remaining, _) in self.before.items():
            if remaining < -_TOLERANCE:
                raise BrokenRule(
                    f"does not conserve work: {self.name([job])} is served past its end."
                )
        self.then, self.busy = self.env.now, min(self.capacity, len(present))


class _Leases(ScriptRun):
    """At a resource, requests take one or two units, and the head never waits if it fits."""

    def create(self, **options: Any) -> Any:
        self.holds: dict[Any, float] = {}
        return self.env.create(
            "resource", "resource", self.capacity, discipline=self.setting.subject, **options
        )

    def arrive(self, work: float, **terms: Any) -> Any:
        amount = min(self.setting.servers, 1 + len(self.requests) % 2)
        request = self.resource.request(amount, **terms)
        self.holds[request] = work
        if request.state == "serving":
            self.release_later(request)
        return request

    def request_started(self, request: Any) -> None:
        super().request_started(request)
        if request in self.holds:
            self.release_later(request)

    def release_later(self, request: Any) -> None:
        Call(self.env, self.resource.release, request).schedule(self.env.now + self.holds[request])

    def audit_service(self) -> None:
        head = self.resource.queue[:1]
        if head and head[0].amount <= self.resource.available:
            raise BrokenRule(
                f"does not conserve work: at {self.when} {self.name(head)} heads the queue and "
                "fits, but first() offers another."
            )


class _Gets(ScriptRun):
    """At a store, each get is followed by a put, and they are served in the order shown."""

    def create(self, **options: Any) -> Any:
        return self.env.create("resource", "store", discipline=self.setting.subject, **options)

    def arrive(self, work: float, **terms: Any) -> Any:
        Call(self.env, self.put).schedule(self.env.now + 2 * work)
        return self.resource.get(**terms)

    def resize(self) -> None:
        """Leave the store as it is: its capacity means nothing to a get."""

    def put(self) -> None:
        head = self.resource.queue[:1] if self.watched else []
        self.resource.put("item")
        if head and head[0].state != "done":
            raise BrokenRule(
                f"serves out of order: at {self.when} {self.name(head)} heads the queue, but "
                "first() offers another."
            )

    def audit_service(self) -> None:
        if self.resource.items and self.having("waiting"):
            raise BrokenRule(f"does not conserve work: at {self.when} a get waits beside an item.")
