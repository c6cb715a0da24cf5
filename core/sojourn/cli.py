"""The ``sojourn`` command. Plugins add subcommands; ``plugins`` is the core's own."""

from __future__ import annotations

import argparse
import inspect
import itertools
import sys
from collections.abc import Callable, Sequence

import sojourn
from sojourn.kernel.errors import guess
from sojourn.registry import default_registry


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit status."""
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    registry = default_registry()
    names = sorted({"plugins", *registry.names("command")})

    def find(name: str) -> Callable[[list[str]], int]:
        return registry.get("command", name) if registry.has("command", name) else plugins

    if name == "--version":
        print(_version())
        return 0
    if name not in (*names, "-h", "--help"):
        hint = guess(name, names) or f" Commands: {', '.join(names)}."
        print(f"sojourn: no command named {name!r}.{hint}", file=sys.stderr)
        return 2
    try:
        commands = {each: find(each) for each in ([name] if name in names else names)}
    except LookupError as error:
        print(f"sojourn: {error}", file=sys.stderr)
        return 2
    if name in commands:
        return commands[name](rest)
    print("usage: sojourn [--version] COMMAND [ARGUMENTS]\n\ncommands:")
    for each, command in commands.items():
        summary = (inspect.getdoc(command) or "").partition("\n")[0]
        print(f"  {each:<10}{summary}")
    return 0


def plugins(arguments: list[str]) -> int:
    """List the installed plugins, by kind and by package."""
    argparse.ArgumentParser("sojourn plugins", description=plugins.__doc__).parse_args(arguments)
    print(_version())
    entries = default_registry().entries()
    for kind, group in itertools.groupby(entries, key=lambda entry: entry.kind):
        print(f"\n{kind}s")
        offered: dict[str, list[str]] = {}
        for entry in group:
            claims = sum(other[:2] == entry[:2] for other in entries)
            plugin = f"{entry.plugin.package} {entry.plugin.version} [{entry.plugin.name}]"
            offered.setdefault(plugin, []).append(entry.name + " (disputed)" * (claims > 1))
        for plugin, names in sorted(offered.items()):
            print(f"  {plugin}: {', '.join(names)}")
    return 0


def _version() -> str:
    return f"sojourn {sojourn.__version__}, {'compiled' if sojourn.compiled else 'interpreted'}"
