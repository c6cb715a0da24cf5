"""``sojourn simpy``: run a script as ``python`` would, and report on it if asked."""

from __future__ import annotations

import argparse
import builtins
import contextlib
import os
import runpy
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, TextIO

import sojourn_simpy
from sojourn.support import encoding_fault

_USAGE_ERROR = 2
#: The options that take a value, and need ``--stats``.
_STATS_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "--warmup": (float, "TIME", "leave out this much at the start of each run"),
    "--by": (str, "NAMES", "tell scenarios apart by these variables, with commas between"),
    "--csv": (Path, "PATH", "write every estimate as CSV"),
    "--json": (Path, "PATH", "write everything as JSON"),
    "--html": (Path, "PATH", "write one self-contained page of tables and plots"),
}


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    own = _count_own(arguments)
    options = parser.parse_args(arguments[:own])
    script = Path(options.script)
    if not options.m and not script.exists():
        parser.error(f"there is no file {options.script!r}")
    if not options.m and _is_source(script) and (source := script.read_bytes()).count(0):
        parser.error(f"cannot read {options.script}: {encoding_fault(source) or 'it is not text.'}")
    options.stats |= any(getattr(options, flag[2:]) is not None for flag in _STATS_OPTIONS)
    sojourn_simpy.install(workers=True)
    if options.stats or options.profile:
        return _measure(parser, options, arguments[own:])
    _run(options, arguments[own:])
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "sojourn simpy",
        usage="%(prog)s [OPTION ...] [-m] SCRIPT [ARGUMENT ...]",
        description="Run a SimPy script, unchanged, on Sojourn. Reports go to standard error.",
        allow_abbrev=False,
    )
    switches = {
        "-m": "SCRIPT is the name of a module",
        "--stats": "measure every resource, container and store",
        "--profile": "say where the time went",
    }
    for flag, words in switches.items():
        parser.add_argument(flag, action="store_true", help=words)
    for flag, (convert, metavar, words) in _STATS_OPTIONS.items():
        parser.add_argument(flag, type=convert, metavar=metavar, help=f"{words}; implies --stats")
    parser.add_argument("script", metavar="SCRIPT", help="what you would give to python")
    return parser


def _count_own(arguments: list[str]) -> int:
    """Count the arguments up to the script's name. All the rest, options too, are the script's."""
    position = 0
    while position < len(arguments) and arguments[position].startswith("-"):
        position += 2 if arguments[position] in _STATS_OPTIONS else 1
    return position + 1


def _measure(
    parser: argparse.ArgumentParser, options: argparse.Namespace, arguments: list[str]
) -> int:
    # These are imported before the script's folder is on the path, where it could hide a module.
    from sojourn_experiments.api import UsageError, outputs

    try:
        outputs.check(options, [] if options.m else [Path(options.script)])
        outputs.check_page(options)
        measured = sojourn_simpy.Measurement(
            warmup=options.warmup or 0,
            by=None if options.by is None else options.by.replace(",", " ").split(),
            stats=options.stats,
            profile=options.profile,
            name=Path(options.script).name,
        )
    except (UsageError, ValueError, RuntimeError) as error:
        parser.error(str(error))
    for name in ("csv", "json", "html"):  # The script may change directory.
        setattr(options, name, getattr(options, name) and getattr(options, name).absolute())
    errors, path, pid = sys.stderr, list(sys.path), os.getpid()
    ending: BaseException | None = None
    try:
        with measured:
            try:
                _run(options, arguments)
                _join_children()
            except BaseException as error:
                ending = error
                raise
            finally:
                scripts_path, sys.path[:] = list(sys.path), path
    except BaseException as error:  # What was measured is still worth having.
        if error is not ending:
            raise
    problems = []
    if os.getpid() == pid:
        _report(errors, f"\n{measured}")
        if options.stats:
            problems = outputs.deliver(options, measured.results, None)
    sys.path[:] = scripts_path
    for problem in problems:
        _report(errors, f"sojourn simpy: {problem}")
    if ending is None or (isinstance(ending, SystemExit) and not ending.code):
        return _USAGE_ERROR if problems else 0
    raise ending


def _run(options: argparse.Namespace, arguments: list[str]) -> None:
    sys.argv = [options.script, *arguments]
    sys.path.insert(0, str(Path.cwd() if options.m else Path(options.script).resolve().parent))
    file = os.path.join(os.getcwd(), options.script)
    if options.m:
        runpy.run_module(options.script, run_name="__main__", alter_sys=True)
    elif not _is_source(Path(file)):
        runpy.run_path(file, run_name="__main__")
    else:  # runpy would make sys.argv[0] absolute too, and take the module away at the end.
        module = ModuleType("__main__")
        loader = SourceFileLoader("__main__", file)
        vars(module).update(__file__=file, __loader__=loader, __builtins__=builtins)
        vars(module).update(__cached__=None)
        sys.modules["__main__"] = module
        exec(loader.source_to_code(loader.get_data(file), file), vars(module))


def _is_source(path: Path) -> bool:
    return path.is_file() and path.suffix not in (".pyc", ".pyz", ".zip")


def _join_children() -> None:
    """Wait, as Python would at its exit, for the processes that the script started by hand."""
    import multiprocessing

    for child in multiprocessing.active_children():
        if isinstance(child, multiprocessing.Process) and not child.daemon:
            child.join()


def _report(errors: TextIO, words: str) -> None:
    """Print after the script's own output. A broken stream must not stop the exports."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        sys.stdout.flush()
    with contextlib.suppress(OSError, ValueError):
        print(words, file=errors, flush=True)
