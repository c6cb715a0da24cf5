"""``sojourn run``: from a file to a table."""

from __future__ import annotations

import argparse
import contextlib
import os
import pickle
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sojourn.kernel import whole
from sojourn.support import library
from sojourn_experiments.commands import flags, modelfile, outputs
from sojourn_experiments.commands.modelfile import RUN_SETTINGS, blamed_on
from sojourn_experiments.errors import (
    ExperimentError,
    ExperimentWarning,
    Failure,
    UnusableFile,
    UsageError,
    describe,
)
from sojourn_experiments.estimating import precision
from sojourn_experiments.experiment import Experiment
from sojourn_experiments.results import Results
from sojourn_experiments.running.checks import limits
from sojourn_experiments.running.dispatch import interruptible

_FAILED, _MISUSED, _UNDECIDED, _INTERRUPTED = 1, 2, 3, 130
_SECONDS_TO_CONNECT = 10


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit status."""
    try:
        options = flags.parse(arguments)
        _check_flags(options)
        with interruptible(), contextlib.ExitStack() as stack:
            with blamed_on(options.file):
                module = stack.enter_context(modelfile.opened(options.file))
                settings = flags.apply(options, modelfile.settings_of(module))
                options.page = modelfile.page_of(module, settings.pop("page", {}))
                settings.pop("controls", None)  # Those are for ``sojourn app``.
            return _run(options, settings)
    except ExperimentError as error:
        _explain(error.failures)
        _say(str(error))
        return _FAILED
    except (UnusableFile, UsageError, pickle.PicklingError) as error:
        _say(str(error))
        return _MISUSED
    except KeyboardInterrupt:
        _say("interrupted.")
        return _INTERRUPTED


def _run(options: argparse.Namespace, settings: dict[str, Any]) -> int:
    how = {name: settings.pop(name) for name in RUN_SETTINGS if name in settings}
    if how.get("store") is not None:
        with blamed_on(options.file):
            outputs.check(options, [options.file, Path(how["store"])])
    options.page["registry"] = settings.get("registry")
    outputs.check_page(options, options.page["registry"])
    question = flags.question(options)
    if question is not None and options.replay is None:
        return _choose(options, settings, {**how, **question})
    if options.budget is not None and not how.get("precision"):
        raise UsageError("--budget needs a precision to spend it on: add --precision.")
    with blamed_on(options.file):
        experiment = Experiment(**settings)
        budget = how.get("budget", precision.BUDGET)
        first, *_ = precision.schedule(how["replications"], how.get("precision"), budget)
        limits.check_replications(first, len(experiment.scenarios))
        if how.get("workers") is not None:
            whole("workers", how["workers"], 1)
    if options.replay is not None:
        return _replay(experiment, options.replay)
    with _running(options, how) as client:
        results = experiment.run(**how, executor=client)
    _deliver(options, experiment, results, results)
    if results._misnamed:
        raise UsageError(results._misnamed[0])
    return _INTERRUPTED if results.interrupted else _FAILED if results.missing else 0


def _choose(options: argparse.Namespace, settings: dict[str, Any], how: dict[str, Any]) -> int:
    if how.pop("precision", None) and options.budget is None:
        how.pop("budget", None)  # The file's budget was meant for its precision.
    with blamed_on(options.file):
        experiment = Experiment(**settings)
    try:
        with _running(options, how) as client:
            choice = experiment.best(options.best, **how, executor=client)
    # The model's own errors come as an ExperimentError.
    except (LookupError, TypeError, ValueError) as error:
        raise UsageError(str(error)) from None
    _deliver(options, experiment, choice.results, choice)
    if choice.results.interrupted:
        return _INTERRUPTED
    return 0 if choice.settled and choice.params is not None else _UNDECIDED


def _replay(experiment: Experiment, replication: int) -> int:
    status = 0
    for label in experiment.scenarios:
        outputs.show(
            f"Replication {replication}{' of ' * bool(label)}{label}, seed {experiment.seed}\n"
        )
        try:
            outputs.show(f"{experiment.replay(replication, label).summary()}\n")
        except Exception as error:
            line, frames = describe(error)
            print(frames or line, file=sys.stderr)
            status = _FAILED
    return status


def _deliver(
    options: argparse.Namespace, experiment: Experiment, results: Results, printed: object
) -> None:
    problems = outputs.deliver(
        options, results, printed, options.file.name, experiment, options.page
    )
    _explain(results.failures)
    if problems or results._unstored:
        raise UsageError(" ".join([*problems, results._unstored]).strip())


def _check_flags(options: argparse.Namespace) -> None:
    """Check the flags now, so that a mistake does not waste a long run."""
    files = outputs.paths(options)
    if options.replay is not None and (
        files or options.store or options.scheduler or options.replay < 0
    ):
        raise UsageError("--replay takes a number from 0, runs it here, and writes no file.")
    outputs.check(options, [options.file])
    try:
        if options.scheduler is not None:
            library("distributed", "--scheduler", "sojourn[dask]")
    except ModuleNotFoundError as error:
        raise UsageError(str(error)) from None


@contextlib.contextmanager
def _running(options: argparse.Namespace, how: dict[str, Any]) -> Iterator[Any]:
    """Yield the executor to run on, and turn an error of the store's disk into a message."""
    with _cluster(options.scheduler) as client, warnings.catch_warnings():
        # The printed results repeat the warnings.
        warnings.simplefilter("ignore", ExperimentWarning)
        try:
            yield client
        except OSError as error:
            if how.get("store") is None or error.filename != os.fspath(how["store"]):
                raise
            raise UsageError(f"cannot write {error.filename}: {error.strerror}.") from None


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = library("distributed", "--scheduler", "sojourn[dask]")
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"no Dask scheduler at {address!r} ({describe(error)[0]}).") from None
    with client:
        if not client.nthreads():
            _say(f"waiting for workers to join {address}.")
        yield client


def _explain(failures: tuple[Failure, ...]) -> None:
    if failures and (first := failures[0]).traceback:
        print(first.traceback, file=sys.stderr)
        _say(f"to run that replication alone, add --seed {first.seed} --replay {first.replication}")


def _say(message: str) -> None:
    print(f"sojourn run: {message}", file=sys.stderr)
