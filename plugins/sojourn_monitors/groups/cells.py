"""The groups of one breakdown: a cell of monitors for each value of an attribute and time slot.

A time slot is known by its number, or *place*. Nothing goes on the calendar: the slots catch up
with the clock at the next record or reading.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from sojourn.kernel import Monitor, run_bytecode, scheduler_of
from sojourn.support import is_gap
from sojourn_monitors.groups.readings import GroupLevel
from sojourn_monitors.groups.slots import MOST_GROUPS, TimeSlots


class Cell:
    """The monitors of one group, each at the index that its census has for that statistic."""

    def __init__(self, row: CellRow, place: int) -> None:
        self.row = row
        self.value: Any = self.row.value
        self.place = place  # The number of its time slot.
        self.tallies: list[Any] = []  # Samples and counters.
        self.levels: list[Any] = []
        self.shares: list[Any] = []


class CellRow:
    """The cells of one value of the attribute. Its levels pass from cell to cell with time."""

    def __init__(self, value: Any) -> None:
        self.value = value
        self.cells: dict[int, Cell] = {}
        self.current: Cell  # The cell of the present time slot.

    def shift(self, index: int, now: float, change: float) -> None:
        """Add ``change`` to one of its levels."""
        level = self.current.levels[index]
        level.move(now, level._last + change)


class Grouping:
    """Finds the present cell for a value. It calls ``add_monitors`` with each new cell."""

    def __init__(
        self,
        env: Any,
        title: str,
        attribute: str | None,
        limit: int,
        slots: TimeSlots | None,
        add_monitors: Callable[[Grouping, Cell], object],
    ) -> None:
        self.attribute = attribute
        self.limit = limit
        self.slots = slots
        self._title = title
        self._add_monitors = add_monitors
        self._scheduler = scheduler_of(env)
        self._rows: dict[Any, CellRow] = {}
        self._only_row: CellRow | None = None  # The only row, if there is no attribute.
        self._place = 0 if slots is None else slots.place
        self._entered = self._scheduler.now
        self._end = inf if slots is None else slots.end
        # The time counted in each slot, up to when the present slot was entered.
        self._elapsed = dict.fromkeys(range(0 if slots is None else slots.count), 0.0)
        self._elapsed[self._place] = 0.0
        self._paused: set[int] = set()  # The indexes of the levels that are paused.
        # What `_counted` must add for a level that has been paused or reset, by index and place.
        self._corrections: dict[tuple[int, int], float] = {}
        if attribute is None:
            self._only_row = self._add_row(None)

    def catch_up(self) -> None:
        """Hand the levels on from slot to slot, until they are in the present one."""
        if self._scheduler.now >= self._end:
            self._turn()

    def elapsed(self, place: int) -> float:
        """Return how much time has been counted in a slot."""
        self.catch_up()
        present = place == self._place
        return self._elapsed[place] + (self._scheduler.now - self._entered if present else 0.0)

    def places(self) -> list[int]:
        """Return the places of the slots so far."""
        self.catch_up()
        return list(self._elapsed)

    def has(self, value: Any) -> bool:
        """Say whether ``value`` has cells."""
        return value in self._rows

    def cell_at(self, value: Any, place: int) -> Cell:
        """Return a cell, and make it if need be."""
        self.catch_up()
        row = self.row_of(value)
        if place not in self._elapsed:
            self._add_place(place)
        return row.cells[place]

    def cells(self) -> list[Cell]:
        """Return every cell."""
        self.catch_up()
        cells: list[Cell] = []
        for row in self._rows.values():
            cells.extend(row.cells.values())
        return cells

    def reset(self) -> None:
        """Forget what has been recorded, and keep the levels."""
        for cell in self.cells():
            for monitor in (*cell.tallies, *cell.levels, *cell.shares):
                monitor.reset()
        self._elapsed = dict.fromkeys(self._elapsed, 0.0)
        self._entered = self._scheduler.now
        self._corrections.clear()

    def reset_level(self, index: int) -> None:
        """Forget the past of one level, in every group."""
        for cell in self.cells():
            cell.levels[index].reset()
        for place in self._elapsed:
            self._correct(index, place, 0.0)

    def pause_level(self, index: int, paused: bool, weight: float) -> None:
        """Pause one level in every group, or else have it count time by ``weight``."""
        if paused == (index in self._paused):
            return
        counted = {place: self._counted(index, place) for place in self.places()}
        self._paused ^= {index}
        for place, time in counted.items():
            self._correct(index, place, time)
        for row in self._rows.values():
            level = row.current.levels[index]
            level.reweigh(self._scheduler.now, 0.0 if paused else weight)

    def row_of(self, value: Any) -> CellRow:
        """Return the row of ``value``, and make it if need be. Call ``catch_up`` first."""
        if self._only_row is not None:
            return self._only_row
        try:
            row = self._rows.get(value)
        except TypeError:
            raise TypeError(
                f"{self._title} is grouped by {self.attribute!r}, which must be a value such as "
                f"a string or a whole number; not {value!r}."
            ) from None
        return self._add_row(value) if row is None else row

    def _turn(self) -> None:
        assert self.slots is not None
        turns = 0
        while self._scheduler.now >= self._end:
            time = self._end
            if self.slots.end == time:  # It has turned already if `_add_place` raised last time.
                self.slots.turn()
            if self.slots.place not in self._elapsed:
                self._add_place(self.slots.place)
            self._elapsed[self._place] += time - self._entered
            self._place, self._entered, self._end = self.slots.place, time, self.slots.end
            for row in self._rows.values():
                cell = row.cells[self._place]
                for index in range(len(cell.levels)):
                    level = row.current.levels[index]
                    level.hand_over(time, cell.levels[index])
                row.current = cell
            turns += 1
            if not turns % 1024:
                run_bytecode()

    def _add_row(self, value: Any) -> CellRow:
        if value is not None and is_gap(value):  # NaN, NaT and NA all mean that there is no value.
            return self.row_of(None)
        if value is not None and len(self._rows) - (None in self._rows) >= self.limit:
            raise ValueError(
                f"{self._title} has more than {self.limit:,} values of {self.attribute!r}, the "
                f"latest being {value!r}. Group by a class, and not by a quantity or an identity; "
                "or, if there are that many classes, raise limit=."
            )
        self._check_room(len(self._rows) + 1, len(self._elapsed))
        row = CellRow(value)
        for place in self._elapsed:
            cell = self._add_cell(row, place)
            for index, level in enumerate(cell.levels):
                level.backdate(self._counted(index, place))
        row.current = row.cells[self._place]
        for index, level in enumerate(row.current.levels):
            level.reweigh(self._scheduler.now, 0.0 if index in self._paused else 1.0)
        self._rows[value] = row
        return row

    def _counted(self, index: int, place: int) -> float:
        """Return how much time one level has counted in a slot."""
        running = 0.0 if index in self._paused else self.elapsed(place)
        return running + self._corrections.get((index, place), 0.0)

    def _correct(self, index: int, place: int, counted: float) -> None:
        running = 0.0 if index in self._paused else self.elapsed(place)
        self._corrections[index, place] = counted - running

    def _add_place(self, place: int) -> None:
        self._check_room(len(self._rows), len(self._elapsed) + 1)
        for row in self._rows.values():
            self._add_cell(row, place)
        self._elapsed[place] = 0.0

    def _add_cell(self, row: CellRow, place: int) -> Cell:
        cell = row.cells[place] = Cell(row, place)
        self._add_monitors(self, cell)
        return cell

    def _check_room(self, rows: int, places: int) -> None:
        if max(rows, 1) * places > MOST_GROUPS:
            raise ValueError(
                f"{self._title} would have more than {MOST_GROUPS:,} groups. Use fewer classes or "
                "wider slots, or give by_time a period=, after which the slots come round again."
            )


class LevelSplitter(Monitor):
    """Splits a level among the time slots of a grouping that has no attribute."""

    def __init__(self, grouping: Grouping, index: int) -> None:
        self.name = None
        self._grouping = grouping
        self._index = index

    def record(self, value: float) -> None:
        """Take a new level."""
        self.take_value(value)

    def weigh(self, weight: float) -> None:
        """From now on, count each unit of time ``weight`` times."""
        if self._index not in self._grouping._paused:
            self._level().reweigh(self._grouping._scheduler.now, weight)

    def reset(self) -> None:
        """Forget the past, when the monitor that it follows does."""
        self._grouping.reset()

    def take_value(self, value: float) -> None:
        self._level().move(self._grouping._scheduler.now, value)

    def _level(self) -> GroupLevel:
        self._grouping.catch_up()
        return self._grouping.row_of(None).current.levels[self._index]  # type: ignore[no-any-return]
