"""The sample monitor, the time-series monitor and the counter."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

from sojourn.support import Summary, Table, figure
from sojourn_monitors.arithmetic.levels import RunningLevels
from sojourn_monitors.arithmetic.running import Moments, RunningCount, name_in_message
from sojourn_monitors.arithmetic.samples import RunningSamples
from sojourn_monitors.arithmetic.sketch import Sketch
from sojourn_monitors.groups.lookup import groups_of_monitor

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from datetime import timedelta

    from sojourn_monitors.arithmetic.empirical import Floats
    from sojourn_monitors.groups.breakdown import GroupedStatistics
    from sojourn_monitors.groups.statistics import Groups, Share
    from sojourn_monitors.histogram import Histogram


class Grouped:
    """What all three monitors have: a unit, and the methods that group their later records."""

    __slots__ = ()

    #: Set this to ``"time"``, ``"%"`` or a symbol, to tell a page of results what the values are.
    unit: str | None = None

    def by(self, attribute: str, *, limit: int = 100) -> GroupedStatistics:
        """Group the records by an attribute of the process or entity that makes each.

        More than ``limit`` values are an error.
        """
        return self._get_groups().by(attribute, limit)

    def by_time(
        self,
        width: float | timedelta,
        *,
        period: float | timedelta | None = None,
        name: str = "time",
    ) -> GroupedStatistics:
        """Group the records by the time slot in which each is made, or split a level by slot.

        Slots that are a ``period`` apart count as one. ``name`` is their key in names of measures.
        """
        return self._get_groups().by_time(width, period, name)

    def _get_groups(self) -> Groups:
        from sojourn_monitors.groups.statistics import MonitorGroups  # Few models need it.

        groups: Groups | None = groups_of_monitor(self)
        if groups is None:
            groups = vars(self)["_own_groups"] = MonitorGroups(self, BUILT_IN)
        return groups


class _Readings(Moments, Grouped):
    """The percentiles, histograms and summaries of samples and of time series."""

    kind: ClassVar[str]
    _weight_word: ClassVar[str]  # What the weights are: "count" or "time".

    @property
    def median(self) -> float:
        """The 50th percentile. It needs ``percentiles=True`` or ``collect=True``."""
        return float(self.percentile(50))

    def percentile(self, p: Any) -> Any:
        """Return the value that ``p`` percent of the samples, or of the time, do not exceed.

        ``p`` is from 0 to 100; several give an array. The method is NumPy's
        ``averaged_inverted_cdf``. With ``collect=True`` it is exact, and with ``percentiles=True``
        it is within 0.4%.
        """
        import numpy as np

        sketch = self._current_sketch()
        if sketch is None:
            return weighted_percentile(*self._weighted("percentiles"), p)
        values, weights = map(np.array, sketch.contents())
        return weighted_percentile(values, weights, p, self.min, self.max)

    def histogram(
        self,
        bins: int | Sequence[float] | None = None,
        *,
        low: float | None = None,
        high: float | None = None,
        width: float | None = None,
    ) -> Histogram:
        """Return how many samples, or how much time, fall in each bin.

        Give a number of ``bins``, their edges, or a ``width``; or else there are at most 20,
        of a round width. What lies outside ``low`` and ``high`` is counted apart. It needs
        ``collect=True``, unless the monitor was made with ``bins=`` and you give no options.
        """
        from sojourn_monitors.histogram import Histogram, histogram

        own = self._current_bins()
        if own is not None and all(option is None for option in (bins, low, high, width)):
            return Histogram.of(own.edges, own.cells, self._weight_word)
        return histogram(*self._weighted("a histogram"), self._weight_word, bins, low, high, width)

    def summary(self, histogram: bool | Histogram = True) -> Summary:
        """Return the measures as text.

        With ``collect=True`` it has percentiles, columns for the values that are and are not
        zero, and a histogram: the usual one, the one you pass, or with False none.
        """
        if histogram is True:
            has_bins = self.collect or self._current_bins() is not None
            histogram = self.histogram() if has_bins and self.total_weight else False
        if histogram is False:
            return Summary.of([self._table()])
        return Summary.of([self._table(), histogram])

    def __str__(self) -> str:
        return str(self.summary())

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        measures = (f"{key} {figure(getattr(self, key))}" for key in ("mean", "min", "max"))
        return f"<{type(self).__name__}{name}: {', '.join(measures)}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _table(self) -> Table:
        title = self.name or self.kind
        timed = self.kind == "time-series"
        if not self.collect:
            rows = [(key, getattr(self, key)) for key in ("mean", "sd", "min", "max", "last")]
            size = self.total_weight if timed else self.count
            return Table((title, "all"), [(self._weight_word, size), *rows])
        from sojourn_monitors.arithmetic import empirical

        values, weights = self._weighted("a summary")
        columns = empirical.describe(values, weights, timed)
        columns["all"].update(mean=self.mean, sd=self.sd, min=self.min, max=self.max)
        cells = [(key, *(column[key] for column in columns.values())) for key in columns["all"]]
        return Table((title, *columns), [*cells, ("last", self.last, *[None] * (len(columns) - 1))])

    def _weighted(self, what: str) -> tuple[Floats, Floats | None]:
        """Return the values that count, and their weights unless all are 1."""
        raise NotImplementedError

    def _sketch_data(self) -> Sketch:
        import numpy as np

        sketch = Sketch()
        values, weights = self._weighted("percentiles")
        sketch.add_all(values, np.ones(len(values)) if weights is None else weights)
        return sketch

    def _need_data(self, what: str) -> None:
        if not self.collect:
            binned = "" if self._current_bins() is None else " Its own bins need only histogram()."
            if what == "percentiles":
                binned = " For percentiles alone, percentiles=True does it in constant memory."
            raise ValueError(
                f"{name_in_message(self)} keeps no data, so it cannot give {what}. Before the "
                "run, make it with collect=True; for a resource or a source, call its "
                f"stats.collect(), or use Environment(collect=True).{binned}"
            )


class SampleMonitor(_Readings, RunningSamples):
    """The statistics of separate observations, such as waits. With none, measures are NaN.

    Args:
        env: The environment that resets it after a warm-up, and lists it if it has a name.
        name: Its name in summaries, reports and the results of experiments.
        collect: Whether to keep the samples, for percentiles and histograms.
        bins: The edges of a histogram to keep, in constant memory.
        percentiles: Whether to keep percentiles to within 0.4%, in constant memory.
    """

    kind = "sample"
    readings: ClassVar[tuple[str, ...]] = ("mean", "sd", "min", "max", "count", "sum")
    _weight_word = "count"

    def within(self, target: float | timedelta, *, name: str | None = None) -> Share:
        """Measure the share of samples that are at most ``target``, and return its monitor."""
        return self._get_groups().within(target, None, name)

    @property
    def values(self) -> Floats:
        """A copy of the samples, in order. It needs ``collect=True``."""
        return self._weighted("its values")[0]

    @property
    def weights(self) -> Floats:
        """The weight of each of ``values``."""
        import numpy as np

        values, weights = self._weighted("its weights")
        return np.ones(len(values)) if weights is None else weights

    def _weighted(self, what: str) -> tuple[Floats, Floats | None]:
        import numpy as np

        self._need_data(what)
        values, weights = self._data()
        return np.array(values), None if weights is None else np.array(weights)


class TimeSeriesMonitor(_Readings, RunningLevels):
    """The statistics of a level over time, such as a queue's length, from now on.

    Args:
        env: The environment whose clock it follows.
        initial: The level until the first record.
        name: Its name in summaries, reports and the results of experiments.
        collect: Whether to keep every change, for percentiles, histograms and plots.
        bins: The edges of a histogram to keep, in constant memory.
        percentiles: Whether to keep percentiles to within 0.4%, in constant memory.
    """

    kind = "time-series"
    readings: ClassVar[tuple[str, ...]] = ("mean", "sd", "min", "max", "last")
    _weight_word = "time"

    @property
    def area(self) -> float:
        """The area under the level, up to now. ``sum`` is the same."""
        return self.sum

    @property
    def times(self) -> Floats:
        """When each of ``values`` began. It needs ``collect=True``."""
        import numpy as np

        self._need_data("its times")
        return np.array(self._data()[0])

    @property
    def values(self) -> Floats:
        """A copy of the levels, in order; NaN starts a gap, as when it is paused."""
        import numpy as np

        self._need_data("its values")
        return np.array(self._data()[1])

    @property
    def weights(self) -> Floats:
        """How long each of ``values`` has lasted, times the weight of that time."""
        from sojourn_monitors.arithmetic import empirical

        self._need_data("its weights")
        times, _, rate_times, rates = self._data()
        return empirical.durations(times, rate_times, rates, self.now)

    def _weighted(self, what: str) -> tuple[Floats, Floats]:
        self._need_data(what)
        weights = self.weights
        return self.values[weights > 0], weights[weights > 0]


def _forward(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda counter, *others: function(counter.count, *others)


def _both_ways(function: Callable[..., Any]) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return _forward(function), lambda counter, other: function(other, counter.count)


class Counter(RunningCount, Grouped):
    """A count. It compares, converts, prints and does arithmetic as its ``count`` does.

    Args:
        env: The environment that resets it after a warm-up, and lists it if it has a name.
        name: Its name in summaries, reports and the results of experiments.
    """

    kind: ClassVar[str] = "counter"
    readings: ClassVar[tuple[str, ...]] = ("count",)
    collect: ClassVar[bool] = False

    def summary(self) -> str:
        """Return the name and the count, as text."""
        return f"{self.name or self.kind} {self.count:,}"

    def _refuse_in_place(self, value: object) -> NoReturn:
        # Either meaning would silently go wrong: `sales += 1` would swap the monitor for a
        # number, or `total = desk.stats.served; total += 1` would change the desk's count.
        raise TypeError("to add to a counter, call record(n); for a plain number, take its count.")

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        return f"<{type(self).__name__}{name}: {self.count}>"

    def _repr_html_(self) -> str:
        return Table(("", "count"), [(self.name or self.kind, self.count)])._repr_html_()

    __hash__ = None  # type: ignore[assignment]  # Its count changes, and so what it equals.
    __eq__, __ne__ = _forward(operator.eq), _forward(operator.ne)
    __lt__, __le__ = _forward(operator.lt), _forward(operator.le)
    __gt__, __ge__ = _forward(operator.gt), _forward(operator.ge)
    __bool__, __int__, __float__ = _forward(bool), _forward(int), _forward(float)
    __index__, __round__ = _forward(operator.index), _forward(round)
    __str__, __format__ = _forward(str), _forward(format)
    __iadd__ = __isub__ = _refuse_in_place
    __neg__, __abs__ = _forward(operator.neg), _forward(abs)
    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)
    __floordiv__, __rfloordiv__ = _both_ways(operator.floordiv)
    __mod__, __rmod__ = _both_ways(operator.mod)
    __pow__, __rpow__ = _both_ways(operator.pow)


BUILT_IN = {"sample": SampleMonitor, "time-series": TimeSeriesMonitor, "counter": Counter}


def part_groups(*arguments: Any) -> Groups:
    """Return what keeps the targets and groups of a resource, a source or a population."""
    from sojourn_monitors.groups.statistics import PartGroups  # Few models need it.

    return PartGroups(BUILT_IN, *arguments)


def weighted_percentile(values: Floats, weights: Any, p: Any, *extremes: float) -> Any:
    """Return the percentile ``p`` of an array, as a monitor would. ``weights`` may be None.

    If a sketch has rounded the values, the ``extremes`` are their true least and greatest.
    """
    from sojourn_monitors.arithmetic import empirical  # It imports NumPy.

    find: Any = empirical.rounded_percentile if extremes else empirical.percentile
    return find(values, weights, p, *extremes)
