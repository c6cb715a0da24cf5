"""The flow map as it stands on a page: the picture with the figures of a scenario, and its key."""

from __future__ import annotations

import math

from sojourn_pages import tables
from sojourn_pages.context import PageContext
from sojourn_pages.flow_map.layout import arrange
from sojourn_pages.flow_map.nodes import MapNode
from sojourn_pages.flow_map.picture import HEAVY, MapPicture, NodeLabel
from sojourn_pages.flow_map.traffic import MOST_VISITS, Traffic
from sojourn_pages.markup import Content, join, tag
from sojourn_pages.sections.bottleneck import active_share
from sojourn_pages.wording import listed

#: A map that is wider than this, in pixels, goes down the page.
_WIDEST = 1400
#: A utilization that is further than this from the share of time active would mislead.
_SLIGHT = 0.01
_ACTIVE = " active"


def flow_map(page: PageContext, scenario: int, traffic: Traffic, is_whole: bool) -> Content:
    """Return the map of one run's traffic. ``is_whole`` says that the run was not cut short."""
    if not traffic.visits:
        return None
    layout, wording = arrange(traffic), page.wording
    labels = {node: _label(page, scenario, node, traffic) for node in layout.positions}
    if scenario == page.focus:
        page.leave_out(layout.resources_left_out, "resource", "in the flow map, the least visited")
        page.leave_out(layout.arrows_left_out, "arrow", "in the flow map")
    visited = [node for node in labels if node.kind == "resource"]
    words = f"The flow through {listed([wording.part(node.name) for node in visited])}"
    across, down = (MapPicture(layout, labels, each) for each in (False, True))
    if across.width > max(_WIDEST, down.width):
        pictures = down.svg("map", words)
    else:
        pictures = join(across.svg("map.across", words), down.svg("map.down", words))
    period = "one run" if is_whole else f"the first {MOST_VISITS:,} visits of one run"
    period += ", after its warm-up" * bool(page.data.design.warmup)
    return tag("div.scroll", pictures), tables.note(
        "A box has a resource's utilization and its average wait, over all runs.",
        "Where that would mislead, it has the share of time active: at work, in set-up or down."
        * any(line.endswith(_ACTIVE) for label in labels.values() for line in label.lines),
        f"It is orange from {HEAVY:.0%}." * any(label.load >= HEAVY for label in labels.values()),
        f"An arrow has the number who went that way in {period}.",
        "A dotted line leads to a resource that another calls on: staff, a card or a carrier."
        * bool(layout.calls),
    )


def _label(page: PageContext, scenario: int, node: MapNode, traffic: Traffic) -> NodeLabel:
    kind, part = node

    def known(statistic: str) -> str:
        name = f"{part}.{statistic}.mean"
        is_kept = kind == "resource" and name in page.data.measures
        return name if is_kept and not math.isnan(page.estimate(name, scenario).mean) else ""

    load, wait, lines = known("utilization"), known("wait") or known("get_wait"), []
    share = page.estimate(load, scenario).mean if load else math.nan
    found = page.bottlenecks(scenario) if page.is_plant and kind == "resource" else None
    active = active_share(found.states[part]) if found and part in found else share
    if abs(active - share) > _SLIGHT and part not in traffic.cards:
        share = active
        lines.append(f"{share:.0%}{_ACTIVE}")
    elif load:
        lines.append(f"{page.figure(load, scenario)} {'in use' if known('busy') else 'full'}")
    elif held := known("in_system"):
        lines.append(f"holds {page.figure(held, scenario)}")
    if wait:
        lines.append(f"wait {page.figure(wait, scenario)}")
    return NodeLabel(part if kind == "exit" else page.wording.part(part), share, tuple(lines))
