"""List the public API, and find what a listing has that this install lacks.

``python -m tests.release.api`` prints the listing. Only an interpreted build has every signature.

A listing has a line for each name, and an indented one for each member that a class does not
simply inherit from a public base. ``x=`` is an optional parameter, ``<`` comes before the public
bases, and ``=`` before the name under which the same object is listed.
"""

import argparse
import contextlib
import dis
import importlib
import inspect
import io
import re
import sys
import typing
from inspect import Parameter
from pathlib import Path
from unittest import mock

import sojourn as sj
from sojourn import cli

LISTING = Path(__file__).with_name("api.txt")

PACKAGES = "disciplines distributions environments experiments flows monitors resources"
DROP_IN = "core events exceptions resources rt util"
DROP_IN_RESOURCES = "base container resource store"
MODULES = [
    "sojourn",
    "sojourn.kernel",
    "sojourn.testing",
    *(f"sojourn_{name}" for name in PACKAGES.split()),
    "sojourn_experiments.plots",
    "sojourn_entities",
    "sojourn_theory",
    "sojourn_simpy",
    *(f"sojourn_simpy.{name}" for name in DROP_IN.split()),
    *(f"sojourn_simpy.resources.{name}" for name in DROP_IN_RESOURCES.split()),
]
OPERATORS = (
    "add and await bool call contains delitem enter exit aenter aexit float getitem iadd index "
    "int iter len mul neg or radd rmul rsub rtruediv setitem sub truediv"
)
SPECIAL = {f"__{name}__" for name in OPERATORS.split()}
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


# What this install has


def exported():
    """Yield (dotted name, object) for everything in an ``__all__``."""
    for name in MODULES:
        module = importlib.import_module(name)
        for each in sorted(module.__all__):
            yield f"{name}.{each}", getattr(module, each)


def own_classes(cls):
    return [base for base in cls.__mro__ if base.__module__.startswith(("sojourn", "simpy"))]


def members(cls):
    """Return the public members of a class. One that only its instances have is None."""
    found = {}
    for base in reversed(own_classes(cls)):
        for name in assigned_to_self(base):
            found.setdefault(name, None)
        found.update(vars(base))
    return {name: each for name, each in found.items() if name[0] != "_" or name in SPECIAL}


def assigned_to_self(cls):
    for member in vars(cls).values():
        if inspect.isfunction(member):
            previous = ()
            for instruction in dis.get_instructions(member):
                if instruction.opname == "STORE_ATTR" and previous[-1:] == ("self",):
                    yield instruction.argval
                if instruction.opname != "EXTENDED_ARG":
                    loaded = instruction.argval  # From 3.13, one instruction may load two names.
                    previous = loaded if isinstance(loaded, tuple) else (loaded,)


def is_method(member):
    return isinstance(member, classmethod | staticmethod) or (
        callable(member) and inspect.isroutine(member)
    )


def parameters(function, skip=0):
    """Return the parameters, with ``**options`` spelt out if it is typed; or None if unknown."""
    try:
        found = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    if skip and found and found[0].kind in POSITIONAL:
        del found[0]
    if [each.name for each in found] == ["args", "kwargs"]:
        return None  # A C slot, or a class that is not for users to call.
    typed = found and re.fullmatch(r"Unpack\[(\w+)\]", str(found[-1].annotation))
    options = typed and getattr(sys.modules.get(function.__module__), typed[1], None)
    if typing.is_typeddict(options):
        names = sorted(options.__annotations__.keys() - {each.name for each in found})
        found[-1:] = [Parameter(name, Parameter.KEYWORD_ONLY, default=...) for name in names]
    return found


def parameters_of_member(cls, name):
    unbound = not isinstance(inspect.getattr_static(cls, name), classmethod | staticmethod)
    return parameters(getattr(cls, name), skip=unbound)


def parameters_of_class(cls):
    for base in own_classes(cls):
        if "__init__" in vars(base):
            return parameters(base.__init__, skip=1)
        if "__new__" in vars(base):
            return parameters(base.__new__, skip=1)
    return None


def flags(command):
    """Return the flags of a subcommand, each followed by ``=`` if it takes a value."""
    parsers = []

    def stop(parser, *arguments, **options):
        parsers.append(parser)
        raise SystemExit

    with (
        mock.patch.object(argparse.ArgumentParser, "parse_known_args", stop),
        mock.patch.object(argparse.ArgumentParser, "parse_intermixed_args", stop),
        contextlib.suppress(SystemExit),
    ):
        cli.main([command, "--help"])
    found = []
    for action in parsers[0]._actions:
        suffix = "=" * (action.nargs != 0) + "!" * action.required
        found += [flag + suffix for flag in action.option_strings]
        if not action.option_strings:
            found.append(action.dest.upper() + "!" * action.required)
    return found


def commands():
    with contextlib.redirect_stdout(io.StringIO()) as shown:
        cli.main(["--help"])
    return re.findall(r"^  (\w+)", shown.getvalue(), re.MULTILINE)


def registered():
    found = {}
    for entry in sj.Environment().registry.entries():
        found.setdefault(entry.kind, set()).add(entry.name)
    return found


# Writing a listing


def spell(found):
    if found is None:
        return "(...)"
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in found
    ]
    return str(inspect.Signature(bare)).replace("=0", "=")


def member_lines(cls):
    lines = set()
    for name, member in members(cls).items():
        if name in SPECIAL:
            lines.add(name)
        elif is_method(member):
            lines.add(name + spell(parameters_of_member(cls, name)))
        else:
            lines.add(name + " settable" * (isinstance(member, property) and bool(member.fset)))
    return lines


def listing():
    """Yield the lines of a listing of this install."""
    names = {}
    for name, value in exported():
        if inspect.isclass(value) or inspect.isroutine(value):
            names.setdefault(value, name)
    for name, value in exported():
        if not (inspect.isclass(value) or inspect.isroutine(value)):
            yield name
        elif names[value] != name:
            yield f"{name} = {names[value]}"
        elif not inspect.isclass(value):
            yield name + spell(parameters(value))
        else:
            bases = [base for base in value.__mro__[1:-1] if base in names or is_builtin(base)]
            nearest = [a for a in bases if not any(b is not a and a in b.__mro__ for b in bases)]
            shown = [names.get(base, f"builtins.{base.__name__}") for base in nearest]
            yield " < ".join([name + spell(parameters_of_class(value)), *shown])
            inherited = set().union(*map(member_lines, nearest))
            yield from (f"    {line}" for line in sorted(member_lines(value) - inherited))
    for command in commands():
        yield f"$ {command} {' '.join(flags(command))}"
    for kind, offered in sorted(registered().items()):
        yield f"@ {kind} {' '.join(sorted(offered))}"


def is_builtin(cls):
    return cls.__module__ == "builtins"


# Holding this install to a listing


def entries(text):
    """Return {first line: [member lines]}, with inherited members under each class too."""
    own, heads = {}, {}
    for line in text.splitlines():
        if line.startswith(" "):
            own[next(reversed(own))].append(line.strip())
        elif not line.startswith("#"):
            own[line] = []
            heads[line.partition("(")[0]] = line

    def gathered(head):
        lines = {}
        for base in reversed(head.split(" < ")[1:]):
            lines |= gathered(heads[base]) if base in heads else {}
        return lines | {re.match(r"\w+", line)[0]: line for line in own[head]}

    return {head: list(gathered(head).values()) for head in own}


def resolve(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(importlib.import_module(module), name)


def breaches(head, lines):
    """Yield a sentence for each promise of one entry that this install does not keep."""
    if head[0] in "$@":
        sign, name, *promised = head.split()
        present = flags(name) if sign == "$" else registered()[name]
        for each in promised:
            if each not in present and each.rstrip("!") not in present:
                yield f"{each} is gone"
        yield from (f"{each} is required" for each in {*present} - {*promised} if each[-1] == "!")
        return
    name, called, rest = re.fullmatch(r"([\w.]+)(\(.*\))?(.*)", head).groups()
    module, _, short = name.rpartition(".")
    if short not in importlib.import_module(module).__all__:
        yield f"{name} is not in __all__"
        return
    value = resolve(name)
    if rest.startswith(" = ") and value is not resolve(rest[3:]):
        yield f"{name} is no longer {rest[3:]}"
    for base in rest.split(" < ")[1:]:
        if not issubclass(value, resolve(base)):
            yield f"{name} is no longer a subclass of {base}"
    if called:
        found = parameters_of_class(value) if inspect.isclass(value) else parameters(value)
        yield from (f"{name}: {breach}" for breach in call_breaches(called, found))
    present = members(value) if lines else {}
    for line in lines:
        yield from (f"{name}.{breach}" for breach in member_breaches(value, present, line))


def member_breaches(cls, present, line):
    name, called, settable = re.fullmatch(r"(\w+)(\(.*\))?( settable)?", line).groups()
    member = present.get(name)
    if name not in present:
        # What compiled code puts in an instance's dictionary cannot be seen from its class.
        hidden = sj.compiled and cls.__dictoffset__ and not called and name not in SPECIAL
        if not hidden and not hasattr(cls, name):
            yield f"{name} is gone"
    elif settable and isinstance(member, property) and member.fset is None:
        yield f"{name} can no longer be set"
    elif called and is_method(member):
        found = parameters_of_member(cls, name)
        yield from (f"{name}: {breach}" for breach in call_breaches(called, found))
    elif called and not callable(member) and not hasattr(member, "cls"):
        yield f"{name} is no longer a method"
    elif not called and name not in SPECIAL and is_method(member):
        yield f"{name} has become a method"


def call_breaches(spelt, found):
    """Yield the ways in which a call that suited ``spelt`` may not suit these parameters."""
    if spelt == "(...)":
        return
    if found is None:
        if not sj.compiled:
            yield "its signature is gone"
        return
    source = f"lambda {spelt[1:-1].replace('=', '=0')}: 0"
    old = list(inspect.signature(eval(source)).parameters.values())
    kinds = {each.kind for each in found}
    by_name = {each.name: each for each in found if each.kind != Parameter.POSITIONAL_ONLY}
    in_order = [each for each in found if each.kind in POSITIONAL]
    required = set()
    for place, each in enumerate(old):
        if each.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            if each.kind not in kinds:
                yield f"{each} is gone"
            elif each.kind == Parameter.VAR_POSITIONAL and len(in_order) > place:
                yield f"{each} has moved"
            continue
        now = by_name.get(each.name)
        if each.kind in POSITIONAL:
            placed = in_order[place] if place < len(in_order) else None
            if placed is None or (each.kind != Parameter.POSITIONAL_ONLY and placed is not now):
                yield f"{each.name} is no longer parameter {place}"
            now = placed
        elif now is None and Parameter.VAR_KEYWORD not in kinds:
            yield f"{each.name} is gone"
        if now is not None and each.default is each.empty:
            required.add(now.name)
    for each in found:
        variable = each.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        if each.default is each.empty and not variable and each.name not in required:
            yield f"{each.name} is required"


if __name__ == "__main__":
    print(f"# The public API of Sojourn {sj.__version__}. api.py explains the notation.")
    print(*listing(), sep="\n")
