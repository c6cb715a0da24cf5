"""Processes and events in plain words, for traces and diagnoses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from types import CoroutineType, FrameType, GeneratorType
from typing import Any

from sojourn.kernel import Condition, Event, Job, Process, Request, Timeout, moment
from sojourn_environments import probe
from sojourn_environments.waits import SignalWait, When


def who(actor: Any) -> str:
    """Name a process or an entity, with the id that tells it from its namesakes."""
    return "the model" if actor is None else f"{actor.name}[{actor.id}]"


def what(event: Event, depth: int = 0) -> str:
    """Describe ``event``, in words that can follow "waits for"."""
    if isinstance(event, Timeout):
        return f"the time {moment(probe.due(event))}"
    if isinstance(event, Request):
        return claim(event)
    if isinstance(event, Process):
        return f"the end of {who(event)}"
    if isinstance(event, SignalWait):
        return f"the signal {event.signal.name!r}"
    if isinstance(event, When):
        return f"the predicate {getattr(event.predicate, '__name__', event.predicate)}"
    if isinstance(event, Condition) and depth < 3:
        needed, parts = probe.parts(event)
        listed = ", ".join(some(parts, lambda part: what(part, depth + 1), 4))
        return f"{'all' if needed > 1 else 'any'} of ({listed})"
    return "an event" if repr(event).startswith("<Event ") else repr(event)


def claim(request: Request) -> str:
    """Say what ``request`` asks of which resource."""
    resource, amount = request.resource, request.amount
    if isinstance(request, Job):
        return f"work of {request.work:g} at {resource.name!r}"
    if _is_stock_request(request):
        verb, preposition = ("put", "into") if is_put(request) else ("get", "from")
        size = "" if amount == 1 else f" of {amount}"
        return f"a {verb}{size} {preposition} {resource.name!r}"
    return repr(resource.name) if amount == 1 else f"{amount} units of {resource.name!r}"


def _is_stock_request(event: Event) -> bool:
    """Say whether ``event`` is a put or a get at a store or a container."""
    return isinstance(event, Request) and hasattr(event.resource, "put_queue")


def is_put(event: Any) -> bool:
    """Say whether ``event`` is a put into a store or a container."""
    return _is_stock_request(event) and event.queue_index == 0


def some(items: Sequence[Any], spell: Callable[[Any], str], limit: int) -> list[str]:
    """Return at most ``limit`` items as text, followed by a count of the rest."""
    rest = [f"and {len(items) - limit:,} more"] if len(items) > limit else []
    return [*map(spell, items[:limit]), *rest]


def bodies(actor: Any) -> Iterator[Any]:
    """Yield a process's generator or coroutine, and those it has delegated to, in turn."""
    body = getattr(actor, "body", None)
    while isinstance(body, GeneratorType | CoroutineType):
        yield body
        body = getattr(body, "gi_yieldfrom", None) or getattr(body, "cr_await", None)


def place(actor: Any) -> tuple[str | None, int | None]:
    """Return the file and line in the model at which a process waits."""
    for body in reversed(list(bodies(actor))):
        frame = getattr(body, "gi_frame", None) or getattr(body, "cr_frame", None)
        if frame is not None and not _is_ours(frame):
            return frame.f_code.co_filename, frame.f_lineno
    return None, None


def _is_ours(frame: FrameType) -> bool:
    """Say whether ``frame`` runs code of the kernel or of this plugin."""
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return package in ("sojourn", "sojourn_environments")
