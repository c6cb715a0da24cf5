"""The ``sojourn`` command. The core has the subcommand ``plugins``, and plugins add the others."""

from __future__ import annotations

import argparse
import inspect
import itertools
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence

import sojourn
from sojourn.discovery import KINDS, installed
from sojourn.kernel import guess
from sojourn.registry import default_registry


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit status."""
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        command = _find(name)
    except (LookupError, ValueError) as error:
        print(f"sojourn: {error}", file=sys.stderr)
        return 2
    return command(rest)


def plugins(arguments: list[str]) -> int:
    """List the installed plugins, by package and by kind."""
    argparse.ArgumentParser("sojourn plugins", description=plugins.__doc__).parse_args(arguments)
    registry = default_registry()
    used = {str(plugin) for plugin in registry.plugins()}
    print(_version())
    _section(
        "packages",
        [
            (f"{each.package} {each.version}", each.name + " (left out)" * (str(each) not in used))
            for each in installed()
        ],
    )
    entries = registry.entries()
    claims = Counter((entry.kind, entry.name) for entry in entries)
    for kind, hook in KINDS.items():
        rows = [
            (f"{plugin.package} [{plugin.name}]", name + " (disputed)" * (claims[kind, name] > 1))
            for each, name, _, plugin in entries
            if each == kind
        ]
        _section(hook.removeprefix("sojourn_"), rows)
    return 0


def _find(name: str) -> Callable[[list[str]], int]:
    if name == "--version":
        return _show_version
    registry = default_registry()
    if registry.has("command", name):
        return registry.get("command", name)  # type: ignore[no-any-return]
    own = {"plugins": plugins, "-h": _show_help, "--help": _show_help}
    if name not in own:
        names = sorted({"plugins", *registry.names("command")})
        raise LookupError(
            f"no command named {name!r}.{guess(name, names)} Commands: {', '.join(names)}."
        )
    return own[name]


def _show_help(arguments: list[str]) -> int:
    entries = [entry for entry in default_registry().entries() if entry.kind == "command"]
    commands = {"plugins": plugins} | {entry.name: entry.factory for entry in entries}
    width = max(map(len, commands))
    print("usage: sojourn [--version] COMMAND [ARGUMENTS]\n\ncommands:")
    for name, command in sorted(commands.items()):
        summary = (inspect.getdoc(command) or "").partition("\n")[0]
        print(f"  {name:<{width}}  {summary}")
    return 0


def _show_version(arguments: list[str]) -> int:
    print(_version())
    return 0


def _section(title: str, rows: list[tuple[str, str]]) -> None:
    """Print (owner, name) pairs, with the names of each owner together."""
    if rows:
        print(f"\n{title}")
    for owner, group in itertools.groupby(sorted(rows), key=lambda row: row[0]):
        line = f"  {owner}: {', '.join(name for _, name in group)}"
        print(textwrap.fill(line, 100, subsequent_indent="    ", break_on_hyphens=False))


def _version() -> str:
    return f"sojourn {sojourn.__version__}, {'compiled' if sojourn.compiled else 'interpreted'}"
