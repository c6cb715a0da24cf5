"""Ask for several resources at once, or for the first free of several."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from sojourn.kernel import Event, boolean, bounded
from sojourn_resources.base import BaseResource
from sojourn_resources.coordinator import new_joint
from sojourn_resources.joint import JointRequest
from sojourn_resources.stock.base import Stock


def request_all(
    resources: Mapping[Any, Any] | Iterable[Any],
    *,
    priority: float = 0,
    preempt: bool | None = None,
    patience: Any = None,
    strict: bool = False,
    unless: Event | None = None,
    keep: bool = False,
    deadline: Any = None,
    weight: float | None = None,
    data: Any = None,
) -> JointRequest:
    """Ask for several resources, and hold none until all can be had.

    Containers and stores can be among them, for a kit: nothing is taken until all of it is there.
    The value of the request maps each pool to its member and each store to its item, or to a list
    if it gave several, and each container to the amount.

    Args:
        resources: A list, for one unit of each; or a mapping to the number of units. For a pool
            that can also be a skill, a filter, or a pair (number, skill or filter).
        strict: Whether later requests must wait behind it, even at a resource where it fits. By
            default they pass, which can keep it waiting for ever.

    The other options are those of ``Resource.request``.
    """
    joint: JointRequest = new_joint(
        list_wishes(resources, stock=True), True, preempt, boolean("strict=", strict)
    )
    joint.set_terms(priority, patience, unless, keep, (deadline, weight, data))
    joint.submit()
    return joint


def request_any(
    resources: Mapping[Any, Any] | Iterable[Any],
    *,
    priority: float = 0,
    preempt: bool | None = None,
    patience: Any = None,
    unless: Event | None = None,
    keep: bool = False,
    deadline: Any = None,
    weight: float | None = None,
    data: Any = None,
) -> JointRequest:
    """Wait at several resources, and take the first that is free: that is the request's value.

    Of those that are free at once it takes the first in the list. The arguments are those of
    ``request_all``.
    """
    joint: JointRequest = new_joint(list_wishes(resources), False, preempt, False)
    joint.set_terms(priority, patience, unless, keep, (deadline, weight, data))
    joint.submit()
    return joint


def list_wishes(resources: Any, stock: bool = False) -> list[tuple[Any, Any]]:
    """Return (resource, what is wanted of it) for each of ``resources``, having checked them.

    With ``stock``, containers and stores may be among them.
    """
    if not isinstance(resources, Iterable) or isinstance(resources, str | set | frozenset):
        raise TypeError(f"expected a list or a dict of resources, not {resources!r}.")
    mapped = isinstance(resources, Mapping)
    if not (mapped or isinstance(resources, list | tuple)):
        resources = bounded(resources)
    wishes = list(resources.items()) if mapped else [(each, 1) for each in resources]
    if not wishes:
        raise ValueError("a request needs at least one resource.")
    for resource, wish in wishes:
        if wish is None:
            raise TypeError(f"say how much of {resource!r} is needed, such as 1.")
        holds = isinstance(resource, BaseResource) and resource.has_holders
        if not (holds or (stock and isinstance(resource, Stock))):
            raise TypeError(f"expected a Resource, a Pool or a Facility, not {resource!r}.")
        if resource.env is not wishes[0][0].env:
            raise ValueError(f"{resource!r} belongs to another environment.")
        if hasattr(resource.discipline, "server"):
            raise ValueError(f"under {resource.discipline!r} nobody can hold {resource.name!r}.")
    if len({resource for resource, _ in wishes}) < len(wishes):
        raise ValueError("name each resource once. For two units, write {resource: 2}.")
    return wishes
