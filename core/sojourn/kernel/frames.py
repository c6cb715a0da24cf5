"""Resume a generator or coroutine. This is the plain twin of ``frames.pyx``."""

from typing import Any


class Ended:
    """What a body gives in place of a yield when it returns or raises."""

    def __init__(self, outcome: Any, failed: bool) -> None:
        self.outcome = outcome
        self.failed = failed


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
