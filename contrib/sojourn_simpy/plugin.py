"""The ``sojourn simpy`` command."""

from __future__ import annotations

import argparse
import runpy
import sys
from collections.abc import Callable
from pathlib import Path

import sojourn_simpy
from sojourn.hooks import hookimpl
from sojourn.text import encoding_fault


@hookimpl
def sojourn_commands() -> dict[str, Callable[[list[str]], int]]:
    """Offer the command."""
    return {"simpy": simpy}


def simpy(arguments: list[str]) -> int:
    """Run a SimPy script, unchanged, on Sojourn."""
    parser = argparse.ArgumentParser(
        "sojourn simpy", usage="%(prog)s [-m] SCRIPT [ARGUMENT ...]", description=simpy.__doc__
    )
    parser.add_argument("-m", action="store_true", help="SCRIPT is the name of a module")
    parser.add_argument("script", metavar="SCRIPT", help="what you would give to python")
    # All that follows the script is the script's own, options included.
    own = 2 if arguments[:1] == ["-m"] else 1
    options = parser.parse_args(arguments[:own])
    if not options.m and not Path(options.script).exists():
        parser.error(f"there is no file {options.script!r}")
    is_source = not options.m and options.script.endswith(".py") and Path(options.script).is_file()
    if is_source and (source := Path(options.script).read_bytes()).count(0):
        parser.error(f"cannot read {options.script}: {encoding_fault(source) or 'it is not text.'}")

    sojourn_simpy.install()
    sys.argv = [options.script, *arguments[own:]]
    sys.path.insert(0, str(Path.cwd() if options.m else Path(options.script).resolve().parent))
    if options.m:
        runpy.run_module(options.script, run_name="__main__", alter_sys=True)
    else:
        runpy.run_path(options.script, run_name="__main__")
    return 0
