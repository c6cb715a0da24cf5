"""Input modelling: distributions, rates of arrival and staffing, fitted to data."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sojourn.support import lazy_names

__all__ = ["Fit", "FittedArrivals", "FittedStaffing", "fit", "fit_arrivals", "fit_staffing"]

# Every program that makes an environment imports this module, and few of them need NumPy.
_HOMES = {
    ".values.ranking": "Fit",
    ".arrival_rates.rates": "FittedArrivals",
    ".values.fitting": "fit",
    ".arrival_rates.arrivals": "fit_arrivals",
    ".staffing": "FittedStaffing fit_staffing",
}

if TYPE_CHECKING:
    from sojourn_inputs.arrival_rates.arrivals import fit_arrivals
    from sojourn_inputs.arrival_rates.rates import FittedArrivals
    from sojourn_inputs.staffing import FittedStaffing, fit_staffing
    from sojourn_inputs.values.fitting import fit
    from sojourn_inputs.values.ranking import Fit
else:
    __getattr__, __dir__ = lazy_names(globals(), _HOMES)
