"""Checks on what a model gives a resource, and errors that say what to write instead."""

from typing import Any

from sojourn.kernel import Distribution, Request, Timebase, is_duration, is_number, moment
from sojourn.support import holds, is_foreign


def check_filter(function: Any) -> Any:
    """Return ``function`` if it can be a filter."""
    if not callable(function):
        raise TypeError(f"a filter must be a function of one argument, not {function!r}.")
    return function


def passes(request: Any, function: Any, candidate: Any) -> bool:
    """Apply the filter of ``request``.

    The filter of a waiting request runs inside another process's put or release, which must not
    be lost. So a filter that raises matches nothing, and then fails its own request.
    """
    try:
        answer = function(candidate)
        return answer if answer is True or answer is False else holds("a filter", answer)
    except Exception as error:
        if request.state == "new":
            raise
        request.env.call_soon(request.resource.refuse, request, error)
        return False


class MissingMethod:
    """Stands in for a method that this kind of resource lacks, to say what to write."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, resource: Any, owner: type | None = None) -> Any:
        if resource is None:
            return self
        ways = [
            way
            for name, way in _WAYS.items()
            if not isinstance(getattr(owner, name), MissingMethod)
        ]
        advice = f" Write {ways[0]}." if ways else " A new kind of resource defines its own."
        raise AttributeError(f"a {type(resource).__name__} has no method {self._name!r}.{advice}")


_WAYS = {
    "use": "'yield facility.use(work)'; for a unit to hold and release, use a Resource",
    "request": "'with resource.request() as turn: yield turn', and wait inside the block",
    "put": "'yield resource.put(...)' or 'yield resource.get(...)'",
}


def check_duration(what: str, value: Any, env: Any) -> float | None:
    """Raise unless ``value`` is a length of time or a distribution; return it if it is fixed."""
    if isinstance(value, Distribution) or is_foreign(value):
        return None
    if not (is_number(value) or is_duration(value)):
        raise TypeError(f"{what} must be a number, a timedelta or a distribution, not {value!r}.")
    timebase = Timebase("seconds") if env is None else env.timebase
    length: float = timebase.duration(value)
    if not length >= 0:
        raise ValueError(f"{what} must be 0 or more, not {value!r}.")
    return length


def too_large_error(resource: Any, amount: Any, asker: str) -> ValueError:
    """Return the error for a request that is larger than ``resource`` has ever been."""
    verb = "is" if resource.capacity == resource.most_units else "has never been more than"
    return ValueError(
        f"{asker} asked {resource.name!r} for {amount} units at {moment(resource.env.now)}, "
        f"but its capacity {verb} {resource.most_units}."
    )


def release_error(resource: Any, given: Any) -> Exception:
    """Return the error for giving ``release`` something that it cannot take back."""
    if isinstance(given, Request):
        return unclaimed_error(given)
    instead = "" if given is None else f", not {given!r}"
    return TypeError(
        f"release() needs the request that was made to {resource.name!r}{instead}. Keep it: "
        "'lease = resource.request()', 'yield lease', and later 'resource.release(lease)'."
    )


def unclaimed_error(lease: Any) -> RuntimeError:
    """Return the error for releasing a kept lease that went back when its process ended."""
    return RuntimeError(
        f"{lease!r} was given back when its process ended, since nobody had waited for its grant. "
        "To hand it on, wait for it first, or set its owner to the new process."
    )
