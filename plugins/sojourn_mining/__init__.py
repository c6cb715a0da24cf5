"""Process mining: fit a model to an event log, and write the event log of a run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sojourn.support import lazy_names

__all__ = ["ActivityLog", "FittedProcess", "ProcessValidation", "fit_process"]

_HOMES = {
    ".activities": "ActivityLog",
    ".fitting": "FittedProcess fit_process",
    ".validation": "ProcessValidation",
}

if TYPE_CHECKING:
    from sojourn_mining.activities import ActivityLog
    from sojourn_mining.fitting import FittedProcess, fit_process
    from sojourn_mining.validation import ProcessValidation
else:
    __getattr__, __dir__ = lazy_names(globals(), _HOMES)
