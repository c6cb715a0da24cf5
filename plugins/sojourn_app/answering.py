"""From a what-if to the parts of the screen. The model runs only in a worker process."""

from __future__ import annotations

import inspect
import json
import time
import typing
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

from sojourn.kernel import guess, whole
from sojourn_app.controls import Control, control_for, options_of, spell
from sojourn_experiments import Experiment
from sojourn_experiments.api import PageData, PageOptions, Rounds, exports, render
from sojourn_pages.api import WhatIfPage

TODAY = "Today"
#: The seconds that one replication may take, unless the experiment has a ``time_limit``.
TIME_LIMIT = 10.0
_NAMES_OF_TODAY = ("today", "current", "baseline", "base")
#: The first figures wait for this many replications, or for ``_PAUSE`` seconds if that is sooner.
_FIRST_RUNS, _PAUSE = 5, 0.25
#: Seconds between two drawings of the plots, in a long run.
_PLOT_PAUSE = 4.0
#: This many what-ifs keep their replications, for when the user comes back to them.
_REMEMBERED = 12


class WhatIf(NamedTuple):
    """A preset, and the settings that differ from its own."""

    preset: str
    edits: dict[str, Any]


class AppRequest(NamedTuple):
    """What a user is looking at: today, the what-if and then any others, by their names."""

    what_ifs: dict[str, WhatIf]
    replications: int
    as_page: bool = False  #: Whether it is for the page to download.


class AppModel:
    """An experiment with its presets, its controls and the options of its page."""

    def __init__(
        self, experiment: Experiment, controls: Any, replications: int, page: Mapping[str, Any]
    ) -> None:
        self.replications = whole("replications", replications, 1)
        self.page = PageOptions.checked(**page)
        aimed = [target.measure for target in self.page.targets]
        self.rounds = rounds = Rounds(experiment, TIME_LIMIT, aimed)
        _, *taken = inspect.signature(rounds.model).parameters.values()
        named = {x.name: x for x in taken if x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL)}
        self._hints = {name: _hint(rounds.model, each) for name, each in named.items()}
        self.presets = _presets(rounds, has_defaults=named.keys() <= rounds.defaults.keys())
        self._names = [*dict.fromkeys([*named, *(x for p in self.presets.values() for x in p)])]
        if not isinstance(controls, Mapping | None):
            raise TypeError(f"controls must be a dict by parameter, not {controls!r}.")
        for name in (controls or {}).keys() - self._names:
            hint = guess(name, self._names)
            raise ValueError(f"in controls, the model has no parameter {name!r}.{hint}")
        self._options = {name: options_of(name, each) for name, each in (controls or {}).items()}
        self.controls(TODAY)  # This raises now if an option does not suit its parameter.
        #: Two models that would show the same screens have the same digest.
        self.digest = rounds.digest((self._options, self.replications, dict(page)))
        self.identity = self.digest, experiment.seed  #: Models with one identity can share workers.
        self._done: dict[str, list[Any]] = {}  # The replications so far, by what-if.

    def controls(self, preset: str) -> dict[str, Control]:
        """Return each parameter's control, at the value that it has in a preset."""
        return {
            name: control_for(
                name,
                self.presets[preset][name],
                [each[name] for each in self.presets.values() if name in each],
                self._options.get(name, {}),
                self._hints.get(name),
            )
            for name in self._names
            if name in self.presets[preset]
        }

    def answer(self, request: AppRequest) -> Iterator[dict[str, Any]]:
        """Yield the parts of the screen as they are ready, and ``runs`` after each replication."""
        what_ifs, count = request.what_ifs, request.replications
        scenarios = {name: self._params(each) for name, each in what_ifs.items()}
        changes = [*self._changes([*what_ifs.values()][1])]
        keys = [json.dumps(each) for each in what_ifs.values()]
        done = {key: self._done.pop(key, []) for key in dict.fromkeys(keys)}
        self._done = dict([*self._done.items()][-_REMEMBERED:]) | done
        yield {"runs": 0}
        shown, began = 0, time.monotonic()
        due, plots_due = began + _PAUSE, began + _PLOT_PAUSE
        for runs in self.rounds.run(scenarios, [done[key] for key in keys], count):
            yield {"runs": runs}
            now = time.monotonic()
            is_due = now > due or (not shown and runs >= _FIRST_RUNS)
            if is_due and max(shown, 1) < runs < count and not request.as_page:
                page = WhatIfPage(self._data(runs))
                yield {"figures": str(page.figures(changes))}
                if now > plots_due:
                    yield {"profiles": str(page.profiles())}
                    plots_due = time.monotonic() + _PLOT_PAUSE
                # However long the figures take to write, most of the time goes to replications.
                shown, due = runs, now + _PAUSE + 3 * (time.monotonic() - now)
        data = self._data(count)
        if request.as_page:
            yield {"page": render(data.results, self.page, data.experiment, None)}
            return
        page = WhatIfPage(data)
        yield {"runs": count, "figures": str(page.figures(changes))}
        yield {"profiles": str(page.profiles())}
        yield {"csv": exports.csv_text(exports.columns(data.results, estimates=True))}
        yield {"stations": str(page.stations())}

    def _data(self, count: int) -> PageData:
        return PageData(self.rounds.results(count), self.page, self.rounds.experiment)

    def _params(self, what_if: WhatIf) -> dict[str, Any]:
        controls = self.controls(what_if.preset)
        edited = {name: controls[name].build(each) for name, each in what_if.edits.items()}
        return {**self.presets[what_if.preset], **edited}

    def _changes(self, what_if: WhatIf) -> Iterator[str]:
        """Say how a what-if differs from today."""
        if what_if.preset != TODAY:  # It may differ in ways that no control shows.
            yield f"the preset {what_if.preset}"
        today = self.controls(TODAY)
        for name, control in self.controls(what_if.preset).items():
            has_same_unit = name in today and today[name].label == control.label
            old = today[name].setting if has_same_unit else None
            if (new := what_if.edits.get(name, control.setting)) != old:
                yield f"{control.label} {_spell_change(old, new)}"


def _presets(rounds: Rounds, has_defaults: bool) -> dict[str, dict[str, Any]]:
    """Return the parameters of today, and then of each other scenario."""
    found = {name: {**rounds.defaults, **each} for name, each in rounds.scenarios.items()}
    name = next((name for name in found if name.lower() in _NAMES_OF_TODAY), "")
    today = found.pop(name, rounds.defaults if has_defaults else next(iter(found.values())))
    return {TODAY: today} | {name: each for name, each in found.items() if name not in ("", TODAY)}


def _spell_change(old: Any, new: Any) -> str:
    if old is None:
        return "(another table)" if isinstance(new, dict) else f"is {spell(new)}"
    if not (isinstance(new, dict) and isinstance(old, dict)):
        return f"from {spell(old)} to {spell(new)}"
    rows = [
        f"{row.strip()}: {spell(old.get(row, 'none'))} to {spell(new.get(row, 'none'))}"
        for row in old | new
        if old.get(row) != new.get(row)
    ]
    more = f", and {len(rows) - 3} more" if len(rows) > 3 else ""
    return f"({', '.join(rows[:3])}{more})"


def _hint(model: Any, parameter: inspect.Parameter) -> Any:
    """Return a parameter's annotation, even one written as text, if it affects the control."""
    alone = SimpleNamespace(__annotations__={"it": parameter.annotation})
    names = getattr(inspect.unwrap(getattr(model, "func", model)), "__globals__", {})
    try:
        hint = typing.get_type_hints(alone, names)["it"]
    except Exception:  # It may name something that only a type checker imports.
        return None
    return hint if hint is float or typing.get_origin(hint) is typing.Literal else None
