"""The built-in monitors, reports and the event log."""

from typing import Any

from sojourn.hooks import Factories, hookimpl
from sojourn_monitors.counter import Counter
from sojourn_monitors.logs.eventlog import EventLog
from sojourn_monitors.measures import SampleMonitor, TimeSeriesMonitor
from sojourn_monitors.population import Population
from sojourn_monitors.reports.formats import Csv, JsonLines, Text
from sojourn_monitors.reports.report import Report
from sojourn_monitors.states import StateMonitor

__all__ = [
    "Counter",
    "EventLog",
    "Population",
    "Report",
    "SampleMonitor",
    "StateMonitor",
    "TimeSeriesMonitor",
]


def _census(*arguments: Any) -> Any:
    """Keep the targets and groups of a resource, a source or a population."""
    from sojourn_monitors.groups.books import PartBooks  # Few models need it.

    return PartBooks(*arguments)


@hookimpl
def sojourn_monitors() -> Factories:
    """Offer the monitors that resources and sources ask for."""
    return {
        "sample": SampleMonitor,
        "time-series": TimeSeriesMonitor,
        "counter": Counter,
        "census": _census,
    }


@hookimpl
def sojourn_reports() -> Factories:
    """Offer the formats of reports."""
    return {"csv": Csv, "jsonl": JsonLines, "text": Text}
