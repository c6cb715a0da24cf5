"""The base classes for a new kind of resource."""

from typing import TypeVar

from sojourn_simpy._engine.fields import publish
from sojourn_simpy._engine.resources.base import BaseResource, Get, Put
from sojourn_simpy.core import BoundClass, Environment
from sojourn_simpy.events import Event, Process

ResourceType = TypeVar("ResourceType", bound=BaseResource)
PutType = TypeVar("PutType", bound=Put)
GetType = TypeVar("GetType", bound=Get)

__all__ = [
    "BaseResource",
    "BoundClass",
    "Environment",
    "Event",
    "Get",
    "GetType",
    "Process",
    "Put",
    "PutType",
    "ResourceType",
]
publish(globals())
