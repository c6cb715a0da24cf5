"""Give every public class wrong arguments, and print each case that kills the interpreter.

Exceptions are welcome. Nothing here lists the classes: they are found in the packages'
``__all__`` and in the registry, and then among whatever their methods return. A *recipe*
builds an object in a fresh ``World``; each batch of cases runs in a forked child.

Run it in an empty folder, since some arguments are taken for the names of files.
"""

import ast
import contextlib
import functools
import importlib
import inspect
import itertools
import logging
import math
import mmap
import os
import pkgutil
import signal
import sys
import warnings
from pathlib import Path

import sojourn as sj

SPECIAL = {"init", "enter", "exit", "iter", "len", "repr", "or", "and", "add", "getitem", "eq"}
SPECIAL = {f"__{name}__" for name in (*SPECIAL, "call", "contains", "await", "reduce")}
BAD = [None, object(), "x", -1, math.nan, 2**70, [None], {None: None}, lambda *_: None, int]
# These start workers or draw, and have no compiled code.
SKIPPED = ("sojourn_experiments", "sojourn.registry", "sojourn.discovery")


class Overdue(BaseException):
    """A case has had its time: many wrong arguments mean waiting for ever."""


class World:
    """An environment with a good value for each usual name of a parameter."""

    def __init__(self):
        self.env = sj.Environment(uniform=lambda: 0.5)
        self.env.instant_limit = 200

    def body(self, *waits):
        for wait in waits:  # noqa: UP028 (a tuple cannot be sent a value)
            yield wait
        yield self.env.timeout(1)

    @functools.cached_property
    def resource(self):
        return sj.Resource(self.env, stats=False)

    def trajectory(self):
        return sj.Trajectory().seize(self.resource).timeout(1).release(self.resource)

    def entity(self):
        seen = []
        sj.Source(self.env, sj.Trajectory().call(seen.append) + self.trajectory(), at=[0])
        self.env.run(until=0.5)
        return seen[0]

    def good(self, name, owner=None):
        env = self.env
        for names, make in [
            ("env", lambda: env),
            ("resource resources", lambda: self.resource),
            ("request", lambda: getattr(owner, "request", self.resource.request)()),
            ("job", lambda: sj.Facility(env, stats=False).use(1)),
            ("event other unless", env.event),
            ("events", lambda: [env.event(), env.timeout(1)]),
            ("generator", self.body),
            ("body", self.body if hasattr(owner, "run") else self.trajectory),
            ("process owner", lambda: env.process(self.body())),
            ("function process_function target action sample", lambda: lambda *_: self.body()),
            ("exception error", KeyError),
            ("distribution", lambda: sj.Exponential(mean=1)),
            ("stream", lambda: env.streams.get(None)),
            ("discipline", env.registry.get("discipline", "priority")),
            ("monitor", lambda: sj.SampleMonitor(env)),
            ("observer", sj.Observer),
            ("trajectory paths handler", self.trajectory),
            ("entity", self.entity),
            ("members values items times means data weights", lambda: [1, 2]),
            ("points rates", lambda: {0: 1, 1: 2}),
            ("components", lambda: [sj.Exponential(mean=1), sj.Exponential(mean=2)]),
            ("name key signals", lambda: "n"),
            ("high", lambda: 2),
            ("p", lambda: 0.5),
        ]:
            if name in names.split():
                return make()
        return 1


@functools.cache
def definitions(module):
    """Return a module's methods by (class, name). Compiled ones may have no signature."""
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "absent")
    source = file.with_name(file.name.partition(".")[0] + ".py")
    tree = ast.parse(source.read_text(encoding="utf-8") if source.exists() else "")
    return {
        (cls.name, function.name): function.args
        for cls in tree.body
        for function in (cls.body if isinstance(cls, ast.ClassDef) else ())
        if isinstance(function, ast.FunctionDef)
    }


@functools.cache
def parameters(cls, name):
    """Return the names of a method's parameters: needed by place, needed by name, optional."""
    found = []
    for base in cls.__mro__:
        if args := definitions(base.__module__).get((base.__name__, name)):
            places = [arg.arg for arg in (*args.posonlyargs, *args.args)][1:]
            split = len(places) - len(args.defaults)
            named = dict(zip((arg.arg for arg in args.kwonlyargs), args.kw_defaults, strict=True))
            rest = [args.vararg.arg] if args.vararg else []
            needed = [each for each, default in named.items() if default is None]
            found.append((places[:split] + rest, needed, [*places[split:], *named]))
            if not args.kwarg:  # Otherwise the options go on to a base class.
                break
        elif name == "__init__" and "__attrs_attrs__" in vars(base):
            options = inspect.signature(base).parameters.values()
            needed = [each.name for each in options if each.default is each.empty]
            found.append(([], needed, [each.name for each in options]))
            break
    optional = dict.fromkeys(each for _, _, names in found for each in names)
    return (*found[0][:2], list(optional)) if found else ([], [], [])


def call(world, function, cls, name, changes):
    """Call a method with good arguments, but for ``changes``: functions of the good value."""
    places, needed, _ = parameters(cls, name)
    owner = getattr(function, "__self__", None)
    values = {each: world.good(each, owner) for each in (*places, *needed, *changes)}
    values.update({each: change(values[each]) for each, change in changes.items()})
    return function(*[values.pop(each) for each in places], **values)


def construct(cls, changes, world):
    return call(world, cls, cls, "__init__", changes)


def apply(name, changes, world, target):
    """Use one member of ``target``: call a method, or read and perhaps set an attribute."""
    if inspect.isroutine(getattr(type(target), name)):
        return call(world, getattr(target, name), type(target), name, changes)
    for change in changes.values():
        setattr(target, name, change(world.good(name)))
    return getattr(target, name)


def blank(cls, world=None):
    """Return an instance of a subclass that skips ``__init__``; of a final class, a bare one."""
    with contextlib.suppress(TypeError):
        cls = careless(cls)
    return cls.__new__(cls)


@functools.cache
def careless(cls):
    return type(f"Careless{cls.__name__}", (cls,), {"__init__": lambda self: None})


def mistakes(names):
    """Yield each way to get one of the parameters wrong, with its description."""
    for name in names:
        for value in BAD:
            yield f"{name}={value!r}", {name: lambda good, value=value: value}
        yield f"{name}=<uninitialised>", {name: lambda good: blank(type(good))}
        yield f"{name}=[<uninitialised>]", {name: lambda good: [blank(type(good[0]))]}


def all_parameters(cls, name):
    if name != "__init__" and not inspect.isroutine(getattr(cls, name)):
        return [name]
    return list(dict.fromkeys(each for names in parameters(cls, name) for each in names))


@functools.cache
def members(cls):
    owned = {name for base in cls.__mro__ if is_ours(base) for name in vars(base)}
    return sorted(name for name in owned if name in SPECIAL or not name.startswith("_"))


def is_ours(cls):
    module = cls.__module__
    return module.startswith(("sojourn", __name__)) and not module.startswith(SKIPPED)


def attempt(function, *arguments, seconds=0.05):
    """Return what ``function`` does, or None if it raises or takes too long."""
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds, seconds)
        try:
            return function(*arguments)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    except (Exception, Overdue):
        return None


def put_to_use(world, thing):
    """Hand ``thing`` to whatever takes its kind, and run: damage may show only later."""
    env = world.env

    def serve(facility):
        return [facility.use(1, priority=-number) for number in range(3)]

    for kind, use in [
        (sj.Event, lambda: env.process(world.body(thing))),
        (sj.Event, lambda: env.process(world.body(thing | env.timeout(1), thing & thing))),
        (sj.Event, lambda: world.resource.request(2, unless=thing)),
        (sj.Distribution, lambda: env.timeout(thing)),
        (sj.Discipline, lambda: serve(sj.Facility(env, discipline=thing, stats=False))),
        (sj.Monitor, lambda: setattr(sj.Resource(env).stats, "wait", thing)),
        (sj.Trajectory, lambda: sj.Source(env, thing, at=[0, 0])),
    ]:
        if isinstance(thing, kind):
            attempt(use)
    attempt(env.run, 4)


def public_classes():
    packages = [each.name for each in pkgutil.iter_modules() if each.name.startswith("sojourn_")]
    found = [entry.factory for entry in sj.Registry().entries()]
    for module in map(importlib.import_module, ["sojourn", "sojourn.kernel", *packages]):
        found += [getattr(module, name, None) for name in getattr(module, "__all__", ())]
    return list(dict.fromkeys(each for each in found if isinstance(each, type) and is_ours(each)))


def first_recipe(cls):
    """Return options that make a working ``cls``: some need one or two that look optional."""
    optional = parameters(cls, "__init__")[2]
    for names in (each for size in range(3) for each in itertools.combinations(optional, size)):
        changes = dict.fromkeys(names, lambda good: good)
        if attempt(construct, cls, changes, World(), seconds=5) is not None:
            return changes
    return None


def find_recipes(classes):
    """Return a recipe for each class that can be made, or be had from another's member."""
    options = {cls: first_recipe(cls) for cls in classes}
    recipes = {
        cls: functools.partial(construct, cls, changes)
        for cls, changes in options.items()
        if changes is not None
    }
    recipes[sj.Entity] = World.entity  # No method returns one.
    pending = list(recipes.items())
    for cls, make in pending:
        for name in members(cls):

            def derive(world, name=name, make=make):
                return apply(name, {}, world, make(world))

            found = type(attempt(derive, World(), seconds=0.5))
            if is_ours(found) and found not in recipes and not issubclass(found, BaseException):
                recipes[found] = derive
                pending.append((found, derive))
    return options, recipes


def use_member(make, name, changes):
    world = World()
    target = attempt(make, world)
    if target is not None:
        result = attempt(apply, name, changes, world, target)
        if inspect.isgenerator(result):
            attempt(next, result)
        put_to_use(world, target if result is None else result)


def use_whole(make):
    world = World()
    target = attempt(make, world)
    if target is not None and not isinstance(target, BaseException):
        for name in members(type(target)):
            if name != "__init__":
                attempt(apply, name, {}, world, target)
    put_to_use(world, target)


def cases(cls, options, recipe):
    """Yield (description, function) for everything that is tried on ``cls``."""
    uninitialised = functools.partial(blank, cls)
    yield "uninitialised", functools.partial(use_whole, uninitialised)
    for text, changes in mistakes(all_parameters(cls, "__init__")):
        make = functools.partial(construct, cls, (options or {}) | changes)
        yield f"({text})", functools.partial(use_whole, make)
    for name in members(cls):
        yield f"uninitialised .{name}", functools.partial(use_member, uninitialised, name, {})
        if recipe is not None:
            names = [] if name == "__init__" else all_parameters(cls, name)
            for text, changes in [("", {}), *mistakes(names)]:
                yield f".{name}({text})", functools.partial(use_member, recipe, name, changes)


def crashes(batch):
    """Run the cases in a child, and in a new one after each death. Yield those that kill."""
    position = memoryview(mmap.mmap(-1, 8)).cast("q")
    while position[0] < len(batch):
        if os.fork() == 0:
            for _, case in batch[position[0] :]:
                signal.setitimer(signal.ITIMER_PROF, 3)  # Kills a loop that is deaf to Ctrl-C.
                case()
                position[0] += 1
            os._exit(0)
        if status := os.waitstatus_to_exitcode(os.wait()[1]):
            yield f"{batch[position[0]][0]}: status {status}"
            position[0] += 1


def overdue(*_):
    raise Overdue


def main(wanted):
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Threads do not survive a fork.
    sys.modules.update(dict.fromkeys(["matplotlib", "pandas", "polars", "scipy", "rich"]))
    warnings.simplefilter("ignore")
    logging.disable()
    signal.signal(signal.SIGALRM, overdue)
    sj.Environment().sample(sj.Exponential(mean=1))  # Imports are over before any timer starts.
    report = sys.stdout
    sys.stdout = Path(os.devnull).open("w")  # noqa: SIM115
    options, recipes = find_recipes(public_classes())
    failed = False
    for cls in {**options, **recipes}:
        name = f"{cls.__module__}.{cls.__name__}"
        if not wanted or cls.__name__ in wanted:
            batch = list(cases(cls, options.get(cls), recipes.get(cls)))
            state = "working" if cls in recipes else "uninitialised"
            print(f"{name} {state} {len(batch)}", file=report, flush=True)
            for crash in crashes(batch):
                failed = True
                print(f"CRASH {name} {crash}", file=sys.stderr, flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
