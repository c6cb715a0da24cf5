"""Entities that act in callbacks, in the style of SIM.JS, on Sojourn's own resources."""

from sojourn_entities.entity import Entity, Event, Simulation
from sojourn_entities.request import Request

__all__ = ["Entity", "Event", "Request", "Simulation"]
