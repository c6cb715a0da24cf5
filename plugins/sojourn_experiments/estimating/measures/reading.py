"""The numbers that are read from one run, from which everything is estimated."""

from __future__ import annotations

from typing import Any

import attrs

from sojourn_experiments.estimating.measures.sketches import Packed


@attrs.define
class Reading:
    """Every measure of a run at one moment, by name. All of it is plain data."""

    values: dict[str, float] = attrs.Factory(dict)
    main: list[str] = attrs.Factory(list)  #: The names worth a line in a short table.
    #: The weight of each monitor's mean, where that is not its count.
    weights: dict[str, float] = attrs.Factory(dict)
    shares: list[str] = attrs.Factory(list)  #: The monitors that are shares within a target.
    within: dict[str, float] = attrs.Factory(dict)  #: The target of each of those shares.
    #: The unit that a monitor or a measure of the model's has declared, such as ``"%"``.
    units: dict[str, str] = attrs.Factory(dict)
    sketches: dict[str, Packed] = attrs.Factory(dict)  #: By monitor.
    breakdowns: list[dict[str, Any]] = attrs.Factory(list)  #: See ``groups.read_groups``.
    #: By monitor of samples: the times so far of those who were still there at the end.
    unfinished: dict[str, dict[str, Any]] = attrs.Factory(dict)
    #: The monitors that were not read. ``desk.wait[*]`` is its groups, and ``.p*`` its percentiles.
    omitted: list[str] = attrs.Factory(list)
