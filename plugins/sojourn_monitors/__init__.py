"""The built-in monitors, reports and the event log."""

from sojourn.hooks import Factories, hookimpl
from sojourn_monitors.counter import Counter
from sojourn_monitors.eventlog import EventLog
from sojourn_monitors.formats import Csv, JsonLines, Text
from sojourn_monitors.measures import SampleMonitor, TimeSeriesMonitor
from sojourn_monitors.population import Population
from sojourn_monitors.report import Report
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


@hookimpl
def sojourn_monitors() -> Factories:
    """Offer the monitors that resources and sources ask for."""
    return {"sample": SampleMonitor, "time-series": TimeSeriesMonitor, "counter": Counter}


@hookimpl
def sojourn_reports() -> Factories:
    """Offer the formats of reports."""
    return {"csv": Csv, "jsonl": JsonLines, "text": Text}
