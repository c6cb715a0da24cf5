"""Adjust the members of a core class. This is the plain twin of ``members.pyx``."""

from typing import Any


def add(core: type, **members: Any) -> None:
    """Give ``core`` members that cannot be made in its body."""
    for name, member in members.items():
        setattr(core, name, member)


def tune_methods(core: type, public: type, *names: str) -> None:
    """Have the interpreter call these methods of ``core`` directly on instances of ``public``."""


def tune_property(core: type, name: str, probe: object) -> None:
    """Have the interpreter read the property ``name`` straight from its field."""


def open_dict(core: type) -> None:
    """Let a model assign the ``__dict__`` of an instance of ``core``."""


def drop_dict(instance: object) -> None:
    """Leave ``instance`` with no ``__dict__`` until it is given an attribute."""


def settle_dict(instance: object) -> None:
    """Have the interpreter find the methods of a new ``instance`` quickly."""
