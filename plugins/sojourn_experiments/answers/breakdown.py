"""One measure in each group of a breakdown, with intervals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from sojourn.support import Table, library
from sojourn_experiments.estimating.estimate import Estimate, percent, spell
from sojourn_experiments.showing.report import AT_LEAST, printable
from sojourn_experiments.storing import exports
from sojourn_monitors.api import plain_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(kw_only=True, repr=False, eq=False)
class Breakdown(Mapping[Any, Estimate]):
    """An ``Estimate`` for each group. ``Results.breakdown`` makes these; print one for a table."""

    measure: str
    by: tuple[str, ...]  #: What the groups go by. With two, a key is a pair: (value, slot).
    scenario: str  #: The label of the scenario.
    width: float | None  #: The length of a time slot, if the groups are time slots.
    incomplete: str  #: A sentence that says how many replications are missing, if any are.
    _estimates: dict[tuple[Any, ...], Estimate]
    _names: list[str]  #: Each group as a table shows it.

    def __getitem__(self, key: Any) -> Estimate:
        labels = key if len(self.by) == 2 and isinstance(key, tuple) else (key,)
        found = self._estimates.get(tuple(map(plain_label, labels)))
        if found is None:
            some = ", ".join(map(repr, list(self)[:8])) + (", ..." if len(self) > 8 else "")
            raise KeyError(f"{self.measure} has no group {key!r}. It has: {some}.")
        return found

    def __iter__(self) -> Iterator[Any]:
        return (labels if len(self.by) == 2 else labels[0] for labels in self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw time slots as steps in a band, or classes side by side. Axes can take several."""
        from sojourn_experiments.showing.drawing.estimates import groups

        return groups(self, ax)

    def to_pandas(self) -> Any:
        """Return a row for each group."""
        return library("pandas", "to_pandas()").DataFrame(self._columns())

    def to_polars(self) -> Any:
        """Return a row for each group."""
        polars = library("polars", "to_polars()")
        columns = {name: exports.of_one_type(cells) for name, cells in self._columns().items()}
        return polars.DataFrame(columns).fill_nan(None)

    def __repr__(self) -> str:
        return f"{printable(self._title())}\n{self._table()}\n{self._notes()}".rstrip()

    def _repr_html_(self) -> str:
        return self._table(f"{self._title()}. {self._notes()}".removesuffix(". ")).html()

    def _title(self) -> str:
        kind = "pooled" if any(each.pooled for each in self.values()) else "per run"
        return f"{self.measure}, {kind}{', in ' * bool(self.scenario)}{self.scenario}"

    def _notes(self) -> str:
        is_bound = any(each.at_least for each in self.values())
        return " ".join(filter(None, [AT_LEAST * is_bound, self.incomplete]))

    def _table(self, footer: str = "") -> Table:
        level = percent(next(iter(self.values())).confidence) if self else ""
        pairs = zip(self._names, self.values(), strict=True)
        rows = [(printable(name), *spell(each), each.n) for name, each in pairs]
        return Table((", ".join(self.by), "estimate", f"{level} interval", "n"), rows, footer)

    def _columns(self) -> dict[str, list[Any]]:
        figures = exports.figures(list(self.values()))
        labels = {
            f"by:{name}" if name in figures else name: [each[place] for each in self._estimates]
            for place, name in enumerate(self.by)
        }
        return {**labels, **figures}
