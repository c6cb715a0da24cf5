"""What can go wrong in an experiment."""

from __future__ import annotations

import traceback as tracebacks
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import attrs


@attrs.frozen
class Failure:
    """A replication that did not finish. ``Experiment.replay`` runs it again, alone."""

    scenario: str  #: The label of its scenario; empty if the experiment has only one.
    seed: int
    replication: int  #: Its number, from 0.
    error: str  #: The type and message of the error.
    traceback: str = attrs.field(repr=False)  #: As text, since it may be from another machine.

    def __str__(self) -> str:
        where = f" of {self.scenario}" if self.scenario else ""
        return f"Replication {self.replication}{where}, seed {self.seed}, failed: {self.error}"


class ExperimentError(RuntimeError):
    """An experiment has no results to give. ``failures`` lists any replications that failed."""

    def __init__(self, message: str, failures: tuple[Failure, ...] = ()) -> None:
        super().__init__(message)
        self.failures = failures
        if failures and failures[0].traceback:
            self.add_note(f"\n{failures[0].traceback.rstrip()}")


class InvalidStudy(ExperimentError):
    """The model does something that would make every result wrong, so the whole call ends."""


class ExperimentWarning(UserWarning):
    """A reason to doubt some results. If it is raised as an error, ``results`` has them."""

    def __init__(self, message: str, results: Any = None) -> None:
        super().__init__(message)
        self.results = results


class ModelError(ValueError):
    """The model and the experiment's settings do not fit. A traceback would add nothing."""


class UnusableFile(ValueError):
    """A file is damaged, is of a later release, or holds another study."""


class UsageError(Exception):
    """A wrong flag, parameter or file. Its message is all that the user needs."""


def warn_of(messages: Iterable[str], results: Any) -> None:
    """Give each message as an ``ExperimentWarning``, at the line that called the caller."""
    for message in messages:
        warnings.warn(ExperimentWarning(message, results), stacklevel=3)


def describe(error: BaseException) -> tuple[str, str]:
    """Return an error as one line, and as a traceback that starts at the model's code."""
    if isinstance(error, ModelError):
        return str(error), ""
    frames = error.__traceback__
    while frames is not None and _is_ours(frames.tb_frame.f_globals.get("__name__")):
        frames = frames.tb_next
    line = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
    return line, "".join(tracebacks.format_exception(type(error), error, frames))


def some(names: Sequence[str], most: int = 6) -> str:
    """List the first few names, and count the rest."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def _is_ours(module: object) -> bool:
    return str(module).partition(".")[0] == __package__
