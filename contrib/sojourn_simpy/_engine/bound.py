"""SimPy's ``BoundClass``, which lets a class serve as a method."""

from __future__ import annotations

from types import MethodType
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class BoundClass(Generic[T]):
    """Makes ``cls`` a method: calling it makes a ``cls``, with the instance as first argument."""

    def __init__(self, cls: type[T]) -> None:
        self.cls = cls

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self.cls if instance is None else MethodType(self.cls, instance)

    @staticmethod
    def bind_early(instance: object) -> None:
        """Store on ``instance`` the bound form of each ``BoundClass`` in its own class's body."""
        for name, member in vars(type(instance)).items():
            if isinstance(member, BoundClass):
                setattr(instance, name, getattr(instance, name))
