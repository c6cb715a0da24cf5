"""One run as a vidigi animation, on the layout of the flow map."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Mapping
from typing import Any

from sojourn.support import library
from sojourn_experiments.api import Run, printable
from sojourn_monitors import EventLog
from sojourn_pages.clock import TimeAxis
from sojourn_pages.flow_map.layout import MapLayout, arrange
from sojourn_pages.flow_map.nodes import FINISHED
from sojourn_pages.flow_map.traffic import trace
from sojourn_pages.markup import shortened

_FRAMES = 120
#: Unless it is told when to end, an animation shows this many visits, so that each can be seen.
_VISITS = 150
_COLUMN, _ROW = 240, 170  # The room for a node, in vidigi's coordinates.
_PER_ROW, _GAP = 6, 20  # How many customers stand in a row, and how far apart.
_MOST_UNITS = 3 * _PER_ROW


def animate(run: Run, start: Any, until: Any, options: Mapping[str, Any]) -> Any:
    """Run a replication, and return Plotly's figure of it."""
    vidigi = library("vidigi.animation", "animate()", "sojourn[animate]")
    pandas, timebase = library("pandas", "animate()", "sojourn[animate]"), run.env.timebase
    first = run.start if start is None else timebase.time(start)
    last = math.nan if until is None else timebase.time(until)
    if not (math.isfinite(first) and (until is None or first < last < math.inf)):
        raise ValueError(f"an animation needs a finite start before until; not {first} and {last}.")
    log = EventLog(run.env)
    traffic, _ = trace(run, first if until is None else last)
    arrivals = log.read_columns()["arrived"]
    later = arrivals[arrivals > first]
    if until is None and len(later) > _VISITS:
        last = float(later[_VISITS])
    last = last if last < run.env.now else run.env.now
    if not (traffic.visits and first < last):
        raise ValueError(f"nobody visits a resource after {first:g}, so there is nothing to show.")

    layout, rows = arrange(traffic), log.to_vidigi()
    units = rows.groupby("event")["resource_id"].max().dropna().clip(upper=_MOST_UNITS)
    positions = pandas.DataFrame(_event_positions(layout, units))
    step = _round_step((last - first) / _FRAMES, timebase.from_seconds(1) if timebase.unit else 0)
    frames = math.floor((last - first) / step + 1e-9)
    rows = rows[rows.groupby("entity_id")["time"].transform("max").ge(first) | _staying(rows)]
    rows = rows[(rows["time"] <= last) & rows["event"].isin(positions["event"])]
    # vidigi steps by whole numbers, so its time is the number of the frame.
    rows = rows.assign(time=((rows["time"] - first) / step).clip(lower=0))
    usual = {
        "scenario": {str(event): int(count) for event, count in units.items()},
        "every_x_time_units": 1,
        "limit_duration": frames,
        "wrap_queues_at": _PER_ROW,
        "wrap_resources_at": _PER_ROW,
        "step_snapshot_max": _MOST_UNITS,
        "gap_between_entities": _GAP,
        "gap_between_resources": _GAP,
        "gap_between_queue_rows": 22,
        "gap_between_resource_rows": 22,
        "entity_icon_size": 16,
        "resource_icon_size": 16,
        "text_size": 14,
        "override_x_max": int(positions["x"].max()) + _COLUMN // 2,
        "override_y_max": int(positions["y"].max()) + _ROW // 2,
        "plotly_height": int(positions["y"].max()) + _ROW // 2 + 260,
        "hover_text_entity": None,  # It would give the frame as the time.
    }
    figure = vidigi.animate_activity_log(rows, positions, **{**usual, **options})
    clock = TimeAxis(timebase, first, last)
    for slider in figure.layout.sliders:
        slider.currentvalue.update(prefix="", suffix=f" ({clock.caption})", font={"size": 16})
        for each in slider.steps:
            each.label = clock.spell(first + float(each.label) * step)
    return figure


def _staying(rows: Any) -> Any:
    """Return a mask of the rows of the entities that have not left by the end."""
    return ~rows["entity_id"].isin(rows.loc[rows["event"] == "depart", "entity_id"])


def _round_step(least: float, second: float) -> float:
    """Return a round time between frames. ``second`` is 0 if time has no unit."""
    for seconds in (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600):
        if 0.4 * second < least <= seconds * second:
            return seconds * second
    power = 10.0 ** math.floor(math.log10(least))
    return next(n * power for n in (1, 2, 5, 10) if n * power >= least)


def _event_positions(layout: MapLayout, units: Any) -> Iterator[dict[str, Any]]:
    """Yield vidigi's position for each event. Its y rises up the screen."""
    lowest = max(position.across for position in layout.positions.values())
    ends = {"arrival": (_COLUMN // 4, 60), "depart": (_COLUMN // 4, 20)}
    for node, position in reversed(layout.positions.items()):
        x, y = (
            round((position.layer + 0.75) * _COLUMN),
            round((lowest - position.across) * _ROW) + 60,
        )
        if node.kind != "resource":
            if node.kind == "source" or node == FINISHED:
                ends["arrival" if node.kind == "source" else "depart"] = x - _COLUMN // 4, y
            continue
        # Plotly would take any tags in a label as HTML.
        label = html.escape(shortened(printable(node.name), 16), quote=False)
        served = f"{node.name}_begins"
        own = served if served in units else None
        yield {"event": f"{node.name}_wait_begins", "x": x, "y": y + 70, "label": "queue"}
        yield {"event": served, "x": x, "y": y, "label": label, "resource": own}
        yield {"event": f"{node.name}_ends", "x": x, "y": y - 30, "label": ""}
    for event, label in (("arrival", "in"), ("depart", "out")):
        yield {"event": event, "x": ends[event][0], "y": ends[event][1], "label": label}
