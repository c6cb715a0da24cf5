"""Keep the names that a model chooses apart from those that the engine uses."""

from __future__ import annotations

import contextlib
import inspect
from typing import Any

#: The attributes of SimPy's that are C members here.
_FIELDS = {
    "EventLoop": "_now",
    "CoreEvent": "callbacks _ok _value",
    "CoreTimeout": "_delay",
    "CoreClaim": "resource proc",
    "CorePriorityRequest": "priority preempt time key",
    "CoreRelease": "request",
    "CoreTransfer": "amount",
    "CoreStorePut": "item",
    "CoreBaseResource": "_env _capacity put_queue get_queue",
    "CoreResource": "users queue",
    "CoreContainer": "_level",
    "CoreStore": "items",
}


class OverridableProperty:
    """A property that gives way to an instance's own attribute of the same name."""

    def __init__(self, descriptor: Any) -> None:
        self._descriptor = descriptor

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else self._descriptor.__get__(instance, owner)


def overridable(base: type, *, but: tuple[str, ...]) -> dict[str, OverridableProperty]:
    """Return the public properties of ``base`` as members that give way to an instance's own."""
    members = {name: inspect.getattr_static(base, name) for name in dir(base)}
    return {
        name: OverridableProperty(member)
        for name, member in members.items()
        if inspect.isdatadescriptor(member) and not name.startswith("_") and name not in but
    }


def guard(core: Any) -> Any:
    """Return an ``__init_subclass__`` for ``core`` that protects the fields of each subclass."""

    def __init_subclass__(cls: Any, /, **options: Any) -> None:
        super(core, cls).__init_subclass__(**options)
        _protect_fields(cls)

    return classmethod(__init_subclass__)


def _protect_fields(cls: type) -> None:
    """Ensure that no class attribute of ``cls`` hides a field, which the engine reads through C."""
    for core in filter(_is_ours, cls.__mro__):
        for name in _FIELDS.get(core.__name__, "").split():
            member = inspect.getattr_static(cls, name, None)
            if member is vars(core).get(name):
                continue
            if isinstance(member, property):
                raise TypeError(
                    f"{cls.__name__} makes {name!r} a property, which sojourn_simpy cannot "
                    "follow. Give the property another name."
                )
            # The class attribute is only a default, and __init__ sets the field.
            if name in vars(core):
                setattr(cls, name, vars(core)[name])


def fields_of(cls: type) -> list[str]:
    """Return the attributes of SimPy's that are C members in ``cls``."""
    cores = filter(_is_ours, cls.__mro__)
    return [name for core in cores for name in _FIELDS.get(core.__name__, "").split()]


def attributes_of(thing: Any) -> dict[str, Any]:
    """Return what is in the ``__dict__`` and the slots of ``thing``, and run none of its code.

    ``object.__getstate__`` would store ``__slotnames__`` in the class, which must stay empty.
    """
    try:
        found = dict(object.__getattribute__(thing, "__dict__"))
    except (AttributeError, TypeError, ValueError):
        found = {}
    for base in (each for each in type(thing).__mro__ if "__slots__" in vars(each)):
        for name, member in vars(base).items():
            if inspect.ismemberdescriptor(member):
                with contextlib.suppress(AttributeError):
                    found[name] = member.__get__(thing)
    return found


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith("sojourn_simpy._engine.")


def publish(namespace: dict[str, Any]) -> None:
    """Make the engine's classes in a public module's ``__all__`` say that they live there."""
    for name in namespace["__all__"]:
        if isinstance(namespace[name], type) and _is_ours(namespace[name]):
            namespace[name].__module__ = namespace["__name__"]
