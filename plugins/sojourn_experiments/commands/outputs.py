"""What a command does with results: print them, and write each file that was asked for."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from sojourn.support import Registry, write
from sojourn_experiments.errors import UsageError, describe
from sojourn_experiments.results import Results
from sojourn_experiments.showing.page import new_page

FLAGS = {
    "--csv": "write every estimate as CSV",
    "--json": "write everything as JSON",
    "--html": "write the page of results, as one file",
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Give a command ``--csv``, ``--json`` and ``--html``."""
    for flag, words in FLAGS.items():
        parser.add_argument(flag, type=Path, metavar="PATH", help=words)


def paths(options: argparse.Namespace) -> list[Path]:
    """Return the files that were asked for."""
    return [path for path in (options.csv, options.json, options.html) if path]


def check(options: argparse.Namespace, inputs: Iterable[Path]) -> None:
    """Raise ``UsageError`` now, before a long run, if a file cannot be written or is an input."""
    taken = {path.resolve() for path in inputs}
    for path in paths(options):
        target = path.resolve()
        if target in taken:
            raise UsageError(f"cannot write {path}: it is the model, the store or another output.")
        taken.add(target)
        if path.is_dir():
            raise UsageError(f"cannot write {path}: it is a directory.")
        if not target.parent.is_dir():
            raise UsageError(f"cannot write {path}: there is no directory {path.parent}.")
        if not os.access(path if path.exists() else target.parent, os.W_OK):
            raise UsageError(f"cannot write {path}: permission denied.")


def check_page(options: argparse.Namespace, registry: Registry | None = None) -> None:
    """Raise ``UsageError`` now if a page was asked for, and its plugin or a library is missing."""
    try:
        if options.html:
            new_page(registry)
    except (LookupError, ModuleNotFoundError) as error:
        raise UsageError(f"--html: {error}") from None


def deliver(
    options: argparse.Namespace,
    results: Results,
    printed: object,
    title: str | None = None,
    experiment: Any = None,
    page: Mapping[str, Any] | None = None,
) -> list[str]:
    """Print ``printed``, unless it is None, and write the files. Return what went wrong with each.

    A failure of one output does not stop the others. The JSON is written first, since the rest can
    be made from it.
    """
    # After Ctrl-C the user is waiting to leave, so nothing is run again.
    replayed = None if results.interrupted else experiment
    page = {"title": title, **(page or {})}
    outputs: list[tuple[object, Callable[[], None]]] = [
        (options.json, lambda: results.to_json(options.json)),
        (printed is not None and "to standard output", lambda: show(str(printed))),
        (options.csv, lambda: results.to_csv(options.csv, estimates=True)),
        (options.html, lambda: results.to_html(options.html, replayed, **page)),
    ]
    problems = []
    for target, save in outputs:
        try:
            if target:
                save()
        except Exception as error:
            cause = getattr(error, "strerror", None) or describe(error)[0]
            problems.append(f"cannot write {target}: {cause}.")
    return problems


def show(words: str) -> None:
    """Print some lines. It is no error if the pipe has been closed, as by ``head``."""
    try:
        write(words + "\n")
        sys.stdout.flush()
    except OSError as error:
        # Otherwise Python would flush the buffer again as it exits, and change the exit status.
        with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise
