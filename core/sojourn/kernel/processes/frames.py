"""Resume a generator or coroutine. This is the plain twin of ``frames.pyx``."""

from types import CoroutineType, GeneratorType
from typing import Any


class Ended:
    """The result of resuming a generator or coroutine that then returns or raises."""

    def __init__(self, outcome: Any, failed: bool) -> None:
        self.outcome = outcome
        self.failed = failed


def fresh(body: Any) -> bool:
    """Say whether ``body`` has yet to start. Other kinds of object are taken to be fresh."""
    if type(body) is GeneratorType:
        return not (body.gi_suspended or body.gi_running or body.gi_frame is None)
    if type(body) is CoroutineType:
        return not (body.cr_suspended or body.cr_running or body.cr_frame is None)
    return True


def send(body: Any, value: Any) -> Any:
    """Resume ``body`` with ``value``; return what it yields, or how it ``Ended``."""
    try:
        return body.send(value)
    except StopIteration as stop:
        return Ended(stop.value, False)
    except BaseException as error:
        return Ended(error, True)


def throw(body: Any, error: BaseException) -> Any:
    """Raise ``error`` inside ``body``; return what it yields, or how it ``Ended``."""
    try:
        return body.throw(error)
    except StopIteration as stop:
        return Ended(stop.value, False)
    except BaseException as raised:
        return Ended(raised, True)
