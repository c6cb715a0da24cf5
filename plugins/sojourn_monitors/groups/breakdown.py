"""Statistics by group, as a model reads them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import timedelta
from math import nan
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from sojourn.kernel import guess
from sojourn.support import Summary, Table, library, summarize_part
from sojourn_monitors.groups.labels import group_suffix, label_order, label_text

if TYPE_CHECKING:
    from sojourn_monitors.groups.cells import Cell, Grouping


class Group:
    """The statistics of one group, as attributes. A monitor's group also has ``mean`` and so on."""

    def __init__(self, breakdown: GroupedStatistics, cell: Cell) -> None:
        self._breakdown = breakdown
        self._cell = cell

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        """Give (name, monitor) for each statistic."""
        return iter(self._monitors().items())

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        monitors = self._monitors()
        if name in monitors:
            return monitors[name]
        family: dict[str, Any] = {}  # Such as "states[down]", or "members[Ann].utilization".
        for full, monitor in monitors.items():
            if full.startswith(f"{name}["):
                key, _, inner = full.removeprefix(f"{name}[").rpartition("]")
                if inner:
                    setattr(family.setdefault(key, SimpleNamespace()), inner[1:], monitor)
                else:
                    family[key] = monitor
        if family:
            return family
        if "" in monitors:
            return getattr(monitors[""], name)
        raise AttributeError(
            f"the group {self._title()} has no statistic {name!r}.{guess(name, monitors)} "
            f"It has: {', '.join(monitors)}."
        )

    def __dir__(self) -> list[str]:
        return [*object.__dir__(self), *filter(None, self._monitors())]

    def summary(self) -> Summary:
        """Return a table of the monitors that have data."""
        return summarize_part(self._title(), ((name or "all", each) for name, each in self))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _title(self) -> str:
        breakdown = self._breakdown
        suffix = group_suffix(breakdown.names, breakdown._labels(self._cell))
        return f"{breakdown.groups.title}{suffix}"

    def _monitors(self) -> dict[str, Any]:
        self._breakdown.grouping.catch_up()
        return dict(self._breakdown.groups.monitors_of(self._breakdown.grouping, self._cell))


class GroupedStatistics(Mapping[Any, Group]):
    """Groups, by the value of an attribute, by the start of a time slot, or by a pair of those.

    ``by`` and ``by_time`` make these. Print one for a table.
    """

    def __init__(self, groups: Any, names: tuple[str, ...], grouping: Grouping) -> None:
        self.names = names  #: The names of the keys, such as ``("kind", "time")``.
        self.groups = groups
        self.grouping = grouping
        self._made_at = groups.env.now

    def by(self, attribute: str, *, limit: int = 100) -> GroupedStatistics:
        """Split these time slots by an attribute too. A key is then (value, slot)."""
        if self.grouping.attribute is not None:
            raise TypeError(
                "groups go by one attribute. For two, set a third to the pair of their values."
            )
        found: GroupedStatistics = self.groups.by(attribute, limit, self)
        return found

    def by_time(
        self,
        width: float | timedelta,
        *,
        period: float | timedelta | None = None,
        name: str = "time",
    ) -> GroupedStatistics:
        """Split these classes by time slot too. A key is then (value, slot)."""
        if self.grouping.slots is not None:
            raise TypeError("these groups are time slots already.")
        slots: GroupedStatistics = self.groups.by_time(width, period, name)
        return slots.by(self.names[0], limit=self.grouping.limit)

    def __getitem__(self, key: Any) -> Group:
        grouping, slots = self.grouping, self.grouping.slots
        if len(self.names) == 2 and not (isinstance(key, tuple) and len(key) == 2):
            raise KeyError(f"these groups go by a pair, ({', '.join(self.names)}); not {key!r}.")
        labels = key if len(self.names) == 2 else (key,)
        value = None if grouping.attribute is None else labels[0]
        place = 0 if slots is None else slots.place_of(labels[-1])
        if place is None:
            assert slots is not None
            last = f" to {slots.label(slots.count - 1)}" if slots.count else ""
            raise KeyError(
                f"no time slot starts at {labels[-1]!r}. They start at 0, {slots.label(1)} and "
                f"so on{last}."
            )
        # Once the model has run, an empty group would hide a slip in the name.
        if not grouping.has(value) and self.groups.env.now > self._made_at:
            seen = list(dict.fromkeys(repr(cell.value) for cell in self._listed()))
            raise KeyError(
                f"{self.groups.title!r} has had nobody whose {self.names[0]!r} is {value!r}, only: "
                f"{', '.join(seen) or 'nobody at all'}. For a group that may stay empty, look it "
                "up before the run."
            )
        return Group(self, grouping.cell_at(value, place))

    def __contains__(self, key: object) -> bool:
        return key in list(self)

    def __iter__(self) -> Iterator[Any]:
        keys = map(self._labels, self._listed())
        return keys if len(self.names) == 2 else (key[0] for key in keys)

    def __len__(self) -> int:
        return len(self._listed())

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    def summary(self) -> Summary:
        """Return a table, with a row for each group and a column for each statistic with data."""
        columns = self._columns()
        labels = zip(*(columns.pop(name) for name in self.names), strict=True)
        shown = {
            name.removesuffix(".mean").removesuffix(".count"): cells
            for name, cells in columns.items()
            if any(cell == cell and (cell or name.endswith("mean")) for cell in cells)
        }
        headings = (", ".join(map(label_text, each)) for each in labels)
        rows = zip(headings, *shown.values(), strict=True)
        title = f"{self.groups.title} by {', '.join(self.names)}"
        return Summary.of([Table((title, *shown), rows)])

    def to_pandas(self) -> Any:
        """Return a row for each group, with each statistic's mean or count."""
        return library("pandas", "to_pandas()").DataFrame(self._columns())

    def to_polars(self) -> Any:
        """Return a row for each group, with each statistic's mean or count."""
        polars = library("polars", "to_polars()")
        return polars.DataFrame(self._columns(), strict=False).fill_nan(None)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def rows(self) -> Iterator[tuple[tuple[Any, ...], list[Any]]]:
        """Give the labels of each group, and its monitors in the order of ``groups.kinds``."""
        for cell in self._listed():
            yield self._labels(cell), cell.tallies + cell.levels + cell.shares

    def _labels(self, cell: Cell) -> tuple[Any, ...]:
        slots = self.grouping.slots
        value = () if self.grouping.attribute is None else (cell.value,)
        return value if slots is None else (*value, slots.label(cell.place))

    def _listed(self) -> list[Cell]:
        """Return the cells in order, without the empty ones that the model never reached."""
        cells = filter(self._is_listed, self.grouping.cells())
        return sorted(cells, key=lambda cell: (label_order(cell.value), cell.place))

    def _is_listed(self, cell: Cell) -> bool:
        grouping = self.grouping
        has_label = cell.value is not None or grouping.attribute is None
        if has_label and (grouping.slots is None or grouping.elapsed(cell.place)):
            return True
        has_records = any(getattr(each, "count", 1) for each in (*cell.tallies, *cell.shares))
        return has_records or any(level.max > 0 for level in cell.levels)

    def _columns(self) -> dict[str, list[Any]]:
        columns: dict[str, list[Any]] = {name: [] for name in self.names}
        kinds = self.groups.kinds(self.grouping)
        for labels, monitors in self.rows():
            for name, label in zip(self.names, labels, strict=True):
                columns[name].append(label)
            for name, monitor in zip(kinds, monitors, strict=True):
                chief = "count" if kinds[name] == "counter" else "mean"
                is_own_sample = not name and kinds[name] == "sample"
                for reading in ("count", "mean") if is_own_sample else (chief,):
                    column = f"{name}.{reading}" if name else reading
                    column = f"measure:{column}" if column in self.names else column
                    columns.setdefault(column, []).append(getattr(monitor, reading, nan))
        return columns
