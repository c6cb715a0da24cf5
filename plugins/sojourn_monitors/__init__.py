"""The built-in monitors."""

from sojourn.hooks import Factories, hookimpl
from sojourn_monitors.counter import Counter
from sojourn_monitors.measures import SampleMonitor, TimeSeriesMonitor

__all__ = ["Counter", "SampleMonitor", "TimeSeriesMonitor"]


@hookimpl
def sojourn_monitors() -> Factories:
    """Offer the monitors that resources and sources ask for."""
    return {"sample": SampleMonitor, "time-series": TimeSeriesMonitor, "counter": Counter}
