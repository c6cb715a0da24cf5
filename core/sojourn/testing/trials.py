"""A trial: one script played on one resource, with the rules that hold for all."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from sojourn.kernel import Call, Observer, moment
from sojourn.support import Registry
from sojourn.testing.scripts import EVENTS_PER_ACTION, Action, BrokenRule


class Setting(NamedTuple):
    """The part that is checked, and what one trial does to it."""

    registry: Registry
    subject: Any
    servers: int
    limited: bool
    idles: bool
    script: list[Action]


def play(kind: type[ScriptRun], setting: Setting) -> None:
    """Play a script several times, and raise if a rule is broken or the runs differ."""
    # The trials are all alive at once, so that an order which depends on addresses shows.
    first, unwatched, accompanied = kind(setting), kind(setting), kind(setting)
    kind(setting, accompanied.env)
    log = first.run(watched=True)
    if unwatched.run(watched=False) != log:
        cause = "a look at the queue or at a job changes the run."
    elif accompanied.run(watched=False) != log:
        cause = kind.if_state_is_shared
    else:
        return
    if any(again.run(watched=True) != log for again in [kind(setting) for _ in range(20)]):
        cause = (
            "two runs with one seed differ. Draw only from the environment's streams, keep no "
            "state from run to run, and never loop over a set."
        )
    raise BrokenRule(f"is not deterministic: {cause}")


class ScriptRun(Observer):
    """Plays one script on one resource. Given ``env``, it runs beside the trial already there."""

    if_state_is_shared = (
        "a second resource with the same discipline changes the run. Keep state in the "
        "Queue or the Server."
    )

    def __init__(self, setting: Setting, env: Any = None) -> None:
        self.setting = setting
        self.env = setting.registry.environment(seed=1) if env is None else env
        self.requests: list[Any] = []
        self.numbers: dict[Any, int] = {}
        self.log: list[tuple[float, int, str]] = []
        self.watched = False
        self.capacity: float = setting.servers
        options = {"queue_size": 2, "on_full": "evict"} if setting.limited else {}
        name = "subject" if env is None else "neighbour"
        self.resource = self.create(name=name, **options)
        self.env.observe(self)
        for action in setting.script:
            Call(self.env, self.act, action).schedule(action.time)

    def create(self, **options: Any) -> Any:
        raise NotImplementedError

    def arrive(self, work: float, **terms: Any) -> Any:
        raise NotImplementedError

    def resize(self) -> None:
        self.resource.capacity = self.capacity

    def audit_service(self) -> None:
        raise NotImplementedError

    def act(self, action: Action) -> None:
        if action.verb == "arrive":
            self.requests.append(self.arrive(**action.value))
        elif action.verb == "capacity":
            self.capacity = action.value
            if self.capacity == inf and getattr(self.resource, "unit_states", None) is not None:
                self.capacity = 2 * len(self.setting.script)  # Tracked units cannot be endless.
            self.resize()
        elif action.verb == "priority":
            self.requests[action.job].priority = action.value
        elif action.verb == "cancel":
            self.requests[action.job].cancel()
        else:
            self.resource.leave(self.requests[action.job])

    def request_made(self, request: Any) -> None:
        if request.resource is self.resource:
            self.numbers[request] = len(self.numbers)

    def request_started(self, request: Any) -> None:
        if request in self.numbers:
            self.log.append((self.env.now, self.numbers[request], request.state))

    request_paused = request_ended = request_started

    def run(
        self, watched: bool, also: Callable[[ScriptRun], None] | None = None
    ) -> list[tuple[float, int, str]]:
        self.watched = watched
        for _ in range(EVENTS_PER_ACTION * len(self.setting.script)):
            self.env.step()
            if watched and self.env.peek() > self.env.now:
                self.audit_queue()
                self.audit_service()
            if also is not None and self.env.peek() > self.env.now:
                also(self)
            if self.env.peek() == inf:
                break
        else:
            raise BrokenRule(f"never comes to rest: events go on and on at {self.when}.")
        if left := self.having("waiting", "serving"):
            raise BrokenRule(f"loses a job: {self.name(left)} never left, and it is {self.when}.")
        return self.log

    def audit_queue(self) -> None:
        queue, waiting = self.resource.queue, self.having("waiting")
        if sorted(queue, key=self.numbers.__getitem__) != waiting:
            fault = "loses a job" if set(waiting) - set(queue) else "keeps a job that has gone"
            raise BrokenRule(
                f"{fault}: at {self.when} its queue holds {self.name(queue)}, and should hold "
                f"{self.name(waiting)}."
            )

    def having(self, *states: str) -> list[Any]:
        return [request for request in self.requests if request.state in states]

    def name(self, requests: list[Any]) -> str:
        return ", ".join(f"job {self.numbers[request]}" for request in requests) or "nothing"

    @property
    def when(self) -> str:
        return moment(self.env.now)
