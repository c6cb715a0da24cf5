"""The built-in disciplines."""

from sojourn.hooks import Factories, hookimpl
from sojourn_disciplines.arrival import FirstComeFirstServed
from sojourn_disciplines.ranked import Preemptive, Priority


@hookimpl
def sojourn_disciplines() -> Factories:
    """Offer the disciplines under their usual short names."""
    return {"fcfs": FirstComeFirstServed, "priority": Priority, "preemptive": Preemptive}
