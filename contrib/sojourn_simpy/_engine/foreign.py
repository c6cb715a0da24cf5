"""Resources and events in an environment that is not ours: another copy of SimPy, or a mock.

The engine reads its environment through C. So such a *host* gets a stand-in of our class, which
passes every use on to the host.
"""

from __future__ import annotations

import functools
from typing import Any
from weakref import WeakValueDictionary

from sojourn_simpy._engine import watching

#: The stand-ins, by the ``id`` of their hosts. A stand-in keeps its host alive.
_STAND_INS: WeakValueDictionary[int, Any] = WeakValueDictionary()
_HOST = "_stands_in_for"


class StandIn:
    """A mixin that forwards public attributes to the host, and compares equal to it."""

    __slots__ = ()

    def __getattribute__(self, name: str) -> Any:
        host = host_of(self)
        if name.startswith("_") or host is self:
            try:
                return object.__getattribute__(self, name)
            except AttributeError:
                if host is self:
                    raise
        return getattr(host, name)

    def __setattr__(self, name: str, value: Any) -> None:
        host = host_of(self)
        if name.startswith("_") or host is self:
            object.__setattr__(self, name, value)
        else:
            setattr(host, name, value)

    def __eq__(self, other: object) -> bool:
        return host_of(self) is host_of(other)

    def __hash__(self) -> int:
        return hash(host_of(self))

    def __repr__(self) -> str:
        return repr(host_of(self))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return stand_in, (type(self).__bases__[-1], host_of(self))


def stand_in(base: type, host: Any) -> Any:
    """Return the one instance of ``base`` that stands for ``host``."""
    found = _STAND_INS.get(id(host))
    if found is None:
        found = _STAND_INS[id(host)] = _class_on(base)()
        setattr(found, _HOST, host)
        watching.offer(found, False)
    return found


def host_of(env: Any) -> Any:
    """Return the environment that ``env`` stands for, which is usually itself."""
    if not issubclass(type(env), StandIn):
        return env
    return object.__getattribute__(env, "__dict__").get(_HOST, env)


def refuse(what: str, env: Any) -> None:
    """Raise if ``env`` is not ours, as ``what`` needs it to be."""
    if host_of(env) is not env:
        raise TypeError(
            f"{what} of sojourn_simpy cannot run in {env!r}, which is not its Environment. "
            "Make it with that environment's own method."
        )


@functools.cache
def _class_on(base: type) -> type:
    return type("Environment", (StandIn, base), {})
