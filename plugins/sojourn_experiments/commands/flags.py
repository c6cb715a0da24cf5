"""The flags of ``sojourn run``, and how they change a file's settings."""

from __future__ import annotations

import argparse
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

from sojourn.kernel import guess
from sojourn.support import default_registry
from sojourn_experiments.commands import outputs, values
from sojourn_experiments.deciding.methods import FIRST
from sojourn_experiments.errors import UsageError
from sojourn_experiments.running.checks import limits
from sojourn_experiments.running.scenarios import expand, is_named, label

#: The flags that take the place of the setting of the same name.
_SETTINGS = (
    *("until", "warmup", "seed", "confidence", "measures", "time_limit"),
    *("replications", "budget", "workers", "store"),
)
_REPEATED = ("--set", "--precision", "--measure", "--prefer", "--block", "--such-that")
MEASURE = "a measure to show, in place of the usual ones; repeat it"


class Parser(argparse.ArgumentParser):
    """A parser that raises ``UsageError``."""

    def read(self, arguments: list[str], known: list[str]) -> argparse.Namespace:
        """Parse the arguments. For a misspelt flag, suggest one of the ``known`` flags."""
        options, unknown = self.parse_known_args(arguments)
        if unknown:
            word = unknown[0].partition("=")[0]
            raise UsageError(f"unknown argument {word!r}.{guess(word, known)}")
        return options

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}.")


def parse(arguments: list[str]) -> argparse.Namespace:
    """Read the command line."""
    parser = Parser(
        "sojourn run",
        usage="sojourn run FILE [options]",
        description="Run a file's model(env, **params), and print estimates with their intervals. "
        "Options take the place of the file's own settings.",
        allow_abbrev=False,
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a Python file that defines model")
    flags: dict[str, tuple[Any, str, str]] = {
        "--until": (float, "TIME", "when each run ends (default: when nothing is left to do)"),
        "--warmup": (float, "TIME", "reset every monitor after this long"),
        "--seed": (int, "N", "fix the random numbers (default: draw a seed, and print it)"),
        "--replications": (int, "N", "runs of each scenario (default: 1)"),
        "--set": (str, "NAME=A,B,C", "values for a parameter; repeat it for a grid"),
        "--precision": (str, "MEASURE=SIZE", "run until the half-width is 0.01, say, or 2%%"),
        "--budget": (
            int,
            "N",
            "the most replications of each scenario (default: 1000; 5000 for --best)",
        ),
        "--best": (str, "MEASURE", "choose the best scenario by this measure"),
        "--goal": (str, "min|max", "whether the least or the greatest is best"),
        "--tolerance": (float, "SIZE", "the least difference in that measure that matters"),
        "--such-that": (str, "CONSTRAINT", "one such as 'desk.wait <= 30'; repeat it"),
        "--confidence": (float, "LEVEL", "the level of the intervals (default: 0.95)"),
        "--measure": (str, "NAME", MEASURE),
        "--store": (Path, "PATH", "keep each replication in this file, and go on from what it has"),
        "--time-limit": (float, "SECONDS", "stop a replication that takes longer, as a failure"),
        "--workers": (int, "N", "processes to use (default: one for each core)"),
        "--scheduler": (str, "ADDRESS", "run on the Dask cluster at this address"),
        "--prefer": (str, "PLUGIN", "the plugin that wins a name which several claim; repeat it"),
        "--block": (str, "PLUGIN", "a plugin, or a KIND:NAME, to leave out; repeat it"),
        "--replay": (int, "N", "run only this replication, and print its statistics"),
    }
    for flag, (convert, metavar, text) in flags.items():
        action = "append" if flag in _REPEATED else "store"
        parser.add_argument(flag, action=action, type=convert, metavar=metavar, help=text)
    outputs.add_flags(parser)
    options = parser.read(arguments, [*flags, *outputs.FLAGS])
    options.measures = options.measure
    return options


def apply(options: argparse.Namespace, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return a file's settings, with those of the command line in their place."""
    given = {name: value for name in _SETTINGS if (value := getattr(options, name)) is not None}
    merged = {"replications": 1, **settings, **given}
    # The file's replications are for a plain run, and may be too few for a race.
    if options.best is not None:
        merged["replications"] = given.get("replications", FIRST)
    if options.prefer or options.block:
        registry = settings.get("registry") or default_registry()
        merged["registry"] = registry.choosing(options.prefer or (), options.block or ())
    if options.precision:
        merged["precision"] = _pairs("--precision", "desk.wait=2%", options.precision)
    if options.set:
        pairs = _pairs("--set", "servers=2,3", options.set)
        grid = {name: values.parse(name, text) for name, text in pairs.items()}
        merged["scenarios"] = _overlay(settings.get("scenarios"), grid)
    return merged


def question(options: argparse.Namespace) -> dict[str, Any] | None:
    """Return the arguments of ``Experiment.best``, if the command line asks for it."""
    if options.best is None:
        if options.goal or options.such_that or options.tolerance is not None:
            raise UsageError("--goal, --tolerance and --such-that need a measure: add --best.")
        return None
    if options.goal is None or options.tolerance is None or options.precision:
        raise UsageError("--best needs --goal and --tolerance, and takes no --precision.")
    such_that: dict[str, str] = {}
    for word in options.such_that or ():
        match = re.fullmatch(r"\s*(.+?)\s*([<>][^<>]*)", word)
        if match is None:
            raise UsageError(f"--such-that needs one such as 'desk.wait <= 30', not {word!r}.")
        if match[1] in such_that:
            raise UsageError(f"--such-that names {match[1]!r} twice.")
        such_that[match[1]] = match[2]
    return {"goal": options.goal, "tolerance": options.tolerance, "such_that": such_that}


def _pairs(flag: str, example: str, words: list[str]) -> dict[str, str]:
    pairs = {}
    for word in words:
        # The name of a group's measure has an = of its own, as in desk.wait[time=60].
        parts = word.rpartition("=") if flag == "--precision" else word.partition("=")
        name, _, text = map(str.strip, parts)
        if not (name and text):
            raise UsageError(f"{flag} needs a name and a value, as in {example}; not {word!r}.")
        if name in pairs:
            raise UsageError(f"{flag} names {name!r} twice.")
        pairs[name] = text
    return pairs


def _overlay(scenarios: Any, grid: dict[str, list[Any]]) -> Any:
    """Cross a file's scenarios with a grid, whose values replace the file's."""
    if not scenarios:
        return grid
    if is_named(scenarios):
        points = expand(grid)
        limits.check_scenarios(len(scenarios) * len(points))
        return {
            f"{name}, {label(point)}" if len(points) > 1 else name: {**params, **point}
            for name, params in scenarios.items()
            for point in points
        }
    if isinstance(scenarios, Mapping):
        return {**scenarios, **grid}
    rests = [{**each, **dict.fromkeys(grid)} for each in scenarios]
    rests = [each for i, each in enumerate(rests) if each not in rests[:i]]
    points = expand(grid)
    limits.check_scenarios(len(rests) * len(points))
    return [{**each, **point} for each in rests for point in points]
