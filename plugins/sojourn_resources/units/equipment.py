"""Checks on ``setup=`` and ``states=``, the options that make a resource track its units."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import BaseEnvironment, SharingDiscipline
from sojourn_resources.queueing.schedule import values_of
from sojourn_resources.units.changeover import Changeover
from sojourn_resources.units.fleet import check_trackable


def check_equipment(resource: Any, env: Any, capacity: Any, setup: Any, states: Any) -> None:
    """Raise unless these options suit ``resource``, which has yet to be initialised."""
    if setup is not None:
        if not isinstance(setup, Changeover):
            raise TypeError(
                f"setup= needs a Changeover, not {setup!r}. For a set-up after each idle spell, "
                "write sj.Changeover(after_idle=...)."
            )
        setup.check(env if isinstance(env, BaseEnvironment) else None)
    if states and not resource.has_holders:
        raise TypeError(f"states= needs units to hold, and a {type(resource).__name__} has none.")
    if setup is not None or states:
        capacities = [resource.check_capacity(each) for each in values_of(capacity)]
        check_trackable("states=" if setup is None else "setup=", capacities)


def check_discipline(discipline: Any, setup: Any) -> None:
    """Raise if ``discipline`` gives no job a server that could be set up for it."""
    if setup is not None and isinstance(discipline, SharingDiscipline):
        raise ValueError(f"under {discipline!r} no job has a server of its own to set up.")
