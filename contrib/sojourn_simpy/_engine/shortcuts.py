"""The plain twin of ``shortcuts.pyx``."""

from typing import Any

#: Makes an instance of a class without calling ``__init__``.
blank = object.__new__


def reuse(*classes: type) -> None:
    """Let ``blank`` hand out the retired instances of ``classes``. Interpreted, that is no gain."""


def retire(instance: object) -> None:
    """Keep ``instance`` for ``blank``, if only the caller's one variable refers to it."""


def stock(instance: Any, name: str, owner: type) -> bool:
    """Say whether the member ``name`` of ``instance`` is the method that ``owner`` defines."""
    return getattr(getattr(instance, name), "__func__", None) is getattr(owner, name)


def call(instance: object, name: str, argument: object) -> Any:
    """Call the method ``name`` of ``instance``."""
    return getattr(instance, name)(argument)


def take(items: list[Any], index: int) -> Any:
    """Remove and return the item at ``index``."""
    return items.pop(index)


def discard(items: list[Any], item: object) -> None:
    """Remove ``item`` from ``items``, if it is there."""
    try:  # noqa: SIM105 (this is quicker)
        items.remove(item)
    except ValueError:
        pass
