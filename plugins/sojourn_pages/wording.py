"""What measures are called on the page, and the units that they are in."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from sojourn.kernel import guess
from sojourn_experiments.api import PageData, names
from sojourn_monitors.api import group_suffix, label_text
from sojourn_pages import clock
from sojourn_pages.units import DisplayUnit, spoken

TIME, SHARE = "time", "%"

#: The words for each standard statistic.
_STATISTICS = {
    "wait": "wait at {}",
    "get_wait": "wait to take from {}",
    "put_wait": "wait to put into {}",
    "sojourn": "time at {}",
    "blocked": "time blocked at {}",
    "duration": "length of a stop ({})",
    "time_to_renege": "wait before giving up at {}",
    "time_to_preempt": "time until preempted at {}",
    "time_to_leave": "time until leaving early ({})",
    "utilization": "utilization of {}",
    "queue_length": "queue at {}",
    "get_queue_length": "queue to take from {}",
    "put_queue_length": "queue to put into {}",
    "in_system": "number at {}",
    "busy": "number busy at {}",
    "overtime": "number on overtime at {}",
    "level": "level of {}",
    "count": "number of stops ({})",
    "served": "number served at {}",
    "reneged": "number who gave up at {}",
    "rejected": "number turned away at {}",
    "withdrawn": "number who withdrew at {}",
}
#: The words for the statistics of a source or a population, where they differ.
_SOURCE_WORDS = {
    "sojourn": "time in the system ({})",
    "in_system": "number in the system ({})",
    "reneged": "number who gave up ({})",
    "rejected": "number turned away ({})",
    "left": "number who left early ({})",
    "arrived": "number who arrived ({})",
    "finished": "number finished ({})",
}
_READINGS = {
    "mean": "average {}",
    "median": "median {}",
    "sd": "standard deviation of {}",
    "min": "least {}",
    "max": "greatest {}",
    "sum": "total {}",
    "last": "final {}",
    "count": "{}: number recorded",
}
#: Every part has one of these measures. That tells it from a user's monitor with a dot in its name.
_PART_MEASURES = ("in_system.mean", "utilization.mean", "queue_length.mean", "count.count")
_STATE = re.compile(r"(.+)\.states\[(.*)\]", re.S)
_MEMBER = re.compile(r"(.+)\.members\[(.*)\]", re.S)


class ParsedMeasure(NamedTuple):
    """A measure's name, taken apart."""

    monitor: str  #: Without its group.
    reading: str  #: Empty for a plain number that the model returned.
    keys: tuple[str, ...] = ()
    labels: tuple[Any, ...] = ()

    @property
    def whole(self) -> str:
        """The name of the same measure over all groups."""
        return f"{self.monitor}.{self.reading}" if self.reading else self.monitor


class Wording:
    """The names and units of measures. Those in the user's ``labels`` and ``units`` come first."""

    def __init__(self, data: PageData) -> None:
        self._data, self._labels = data, data.options.labels
        self._units = data.units | data.options.units
        self.timebase = data.design.timebase
        # The monitors that give more than a count.
        self._has_figures = {own for own, key in map(names.parts, data.measures) if key != "count"}
        self._groups = {
            monitor + group_suffix(keys, each): (monitor, tuple(keys), each)
            for (monitor, *keys), own in data.groups.items()
            for each in own
        }

    def unknown_names(self) -> list[str]:
        """Return a sentence for each name that the user gave and the results lack."""
        wholes = [self.parse(name) for name in self._data.measures]
        known = {each.whole for each in wholes} | {each.monitor for each in wholes}
        parts = {each.monitor.rpartition(".")[0] for each in wholes}
        return [
            f"In {option}, nothing is named {name!r}.{guess(name, known)}"
            for option, given in (("labels", self._labels), ("units", self._data.options.units))
            for name in given
            if not {name, names.parts(name)[0]} & known and name not in parts
        ]

    def parse(self, name: str) -> ParsedMeasure:
        """Take a resolved name apart."""
        measure = self._data.without_kind(name)
        monitor, reading = names.parts(measure)
        is_read = reading in _READINGS or names.rank(measure) is not None
        if not (monitor and is_read):
            return ParsedMeasure(measure, "")
        monitor, keys, labels = self._groups.get(monitor, (monitor, (), ()))
        return ParsedMeasure(monitor, reading, keys, labels)

    def slots(self, monitor: str, keys: tuple[str, ...]) -> tuple[float, clock.TimeAxis] | None:
        """Return the width and the clock of some time slots, if all runs have the same."""
        kinds = self._data.slots.get((monitor, *keys), ())
        starts = [each[-1] for each in self._data.groups.get((monitor, *keys), ())]
        if len(kinds) != 1 or not starts:
            return None
        ((width, period),) = kinds
        return width, clock.TimeAxis(self.timebase, min(starts), max(starts) + width, period, width)

    def has_uneven_slots(self, monitor: str, keys: tuple[str, ...]) -> bool:
        """Say whether the time slots differ from one scenario to another."""
        return len(self._data.slots.get((monitor, *keys), ())) > 1

    def is_part(self, name: str) -> bool:
        """Say whether a name is that of a resource, a source or the like."""
        return any(f"{name}.{measure}" in self._data.measures for measure in _PART_MEASURES)

    def noun(self, monitor: str) -> str:
        """Return what a monitor is called, as in ``Wait at desk``."""
        return self._labels.get(monitor) or capitalized(self._describe(monitor)[0])

    def part(self, name: str) -> str:
        """Return what a resource or a source is called."""
        if match := _MEMBER.fullmatch(name):
            return f"{match[2]} ({self.part(match[1])})"
        if name == "entity":  # The name of a source that was given none.
            return self._labels.get(name, "arrivals")
        return self._labels.get(name, name.replace("_", " ") if name.isidentifier() else name)

    def title(self, name: str, with_group: bool = True) -> str:
        """Return what a measure is called, as in ``Average wait at desk``."""
        parsed = self.parse(name)
        words = self._labels.get(parsed.whole) or self._title(parsed)
        return f"{words}, {self.group(name)}" if parsed.keys and with_group else words

    def group(self, name: str) -> str:
        """Spell the group of a measure, as in ``kind vip, 09:00``."""
        parsed = self.parse(name)
        pairs = zip(parsed.keys, parsed.labels, strict=True)
        words = [f"{key} {label_text(label)}" for key, label in pairs]
        if slots := self.slots(parsed.monitor, parsed.keys):
            words[-1] = slots[1].spell(parsed.labels[-1])
        return ", ".join(words)

    def kind(self, name: str) -> str:
        """Return what sort of figure a measure is: ``TIME``, ``SHARE``, a symbol or nothing."""
        parsed = self.parse(name)
        if parsed.whole in self._units:
            return self._units[parsed.whole]
        if not parsed.reading:
            return ""
        kind = self._describe(parsed.monitor)[1]
        is_number_of_records = parsed.reading == "count" and not self._is_counter(parsed)
        return "" if is_number_of_records or (parsed.reading == "sum" and kind == SHARE) else kind

    def unit(self, name: str, size: float) -> DisplayUnit:
        """Return a unit that suits the values of a measure, which are about ``size``."""
        kind = self.kind(name)
        if kind == TIME:
            return DisplayUnit(*clock.duration_unit(self.timebase, size))
        return DisplayUnit(100.0 if kind == SHARE else 1.0, kind)

    def _is_counter(self, parsed: ParsedMeasure) -> bool:
        return parsed.reading == "count" and parsed.monitor not in self._has_figures

    def _title(self, parsed: ParsedMeasure) -> str:
        monitor, reading, is_counter = parsed.monitor, parsed.reading, self._is_counter(parsed)
        if monitor in self._labels and (is_counter or reading == "mean"):
            return self._labels[monitor]
        noun, kind = self._describe(monitor) if reading else (monitor.replace("_", " "), "")
        noun = self._labels.get(monitor, noun)
        if is_counter or not reading or (reading == "mean" and kind == SHARE):
            words = noun
        elif reading in _READINGS:
            words = _READINGS[reading].format(noun)
        else:
            words = f"{_ordinal(reading[1:])} percentile of {noun}"
        return capitalized(words)

    def _describe(self, monitor: str) -> tuple[str, str]:
        """Return the words for a monitor, and its unit."""
        words, kind = self._describe_by_name(monitor)
        return words, self._units.get(monitor, kind)

    def _describe_by_name(self, monitor: str) -> tuple[str, str]:
        known = self._data.measures
        part, _, statistic = monitor.rpartition(".")
        if match := _STATE.fullmatch(monitor):
            return f"time {state_word(match[2])} at {self.part(match[1])}", SHARE
        is_source = f"{part}.in_system.mean" in known and f"{part}.served.count" not in known
        where = f"({self.part(part)})" if is_source else f"at {self.part(part)}"
        if monitor in self._data.shares:
            words = self._share_words(monitor, statistic)
            return f"{words} {where}" if part else words, SHARE
        if not self.is_part(part):
            return monitor.replace("_", " "), ""
        if monitor in self._data.units or statistic not in _STATISTICS | _SOURCE_WORDS:
            return f"{statistic.replace('_', ' ')} {where}", ""
        words = _STATISTICS.get(statistic, f"{statistic} at {{}}")
        words = _SOURCE_WORDS.get(statistic, words) if is_source else words
        return words.format(self.part(part)), names.standard_unit(statistic)

    def _share_words(self, monitor: str, statistic: str) -> str:
        times = self._data.within.get(monitor, set())
        if len(times) != 1:
            return statistic.replace("_", " ")
        stem = re.sub(r"_?within(_\w+)?$", "", statistic).replace("_", " ") or "share"
        (time,) = times
        owner = monitor.rpartition(".")[0]
        is_time = self.timebase.unit and (self.is_part(owner) or self._units.get(owner) == TIME)
        return f"{stem} within {clock.duration(self.timebase, time) if is_time else spoken(time)}"


def state_of(monitor: str) -> tuple[str, str] | None:
    """Return the part and the state whose share of time a monitor measures, if it measures one."""
    match = _STATE.fullmatch(monitor)
    return None if match is None else (match[1], match[2])


def state_word(state: str) -> str:
    """Return a state's name for a reader."""
    return {"setup": "in set-up", "off": "off duty"}.get(state, state)


def counted(count: int, noun: str) -> str:
    """Return, say, ``1 run`` or ``2 runs``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(words: list[str], most: int = 4) -> str:
    """Return ``a, b and c``, or the first few and how many more."""
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(label: str) -> str:
    """Put a label in quotation marks, since it may have commas."""
    return f"\N{LEFT DOUBLE QUOTATION MARK}{label}\N{RIGHT DOUBLE QUOTATION MARK}"


def capitalized(words: str) -> str:
    """Start with a capital, unless the first word has capitals of its own, as ``pH`` has."""
    words = re.sub(r"\boee\b", "OEE", words)
    return words[0].upper() + words[1:] if words.partition(" ")[0].islower() else words


def _ordinal(digits: str) -> str:
    if "." in digits or digits[-2:-1] == "1":
        return f"{digits}th"
    return digits + {"1": "st", "2": "nd", "3": "rd"}.get(digits[-1], "th")
