"""Build a trajectory's steps into the ops that one source's entities run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from sojourn.kernel import guess
from sojourn_flows.checks import Formula, is_bernoulli
from sojourn_flows.engine.entity import Op
from sojourn_flows.engine.leaving import End
from sojourn_flows.engine.origin import BaseSource
from sojourn_flows.engine.spec import Spec
from sojourn_flows.engine.values import Value, bind

T = TypeVar("T")


class Site:
    """The place of one step in a program, and what its op needs to be set up."""

    def __init__(self, program: Program, spec: Spec, address: str, previous: Site | None) -> None:
        self.origin = program.origin
        self.spec = spec
        self.address = address
        self.previous = previous  # The step before; or, first in a sub-path, the enclosing one.
        self.paths: dict[Any, list[Site]] = {}  # The steps of its sub-paths.
        self.program = program
        self.op: Op
        self.leader = self  # The first of the steps that its tag names.
        self.tag = spec.tag
        number = program.counts[spec.name] = program.counts.get(spec.name, 0) + 1
        own = spec.tag or (spec.name if number == 1 else f"{spec.name}#{number}")
        self.stream = f"{self.origin.name}.{own}"

    def __str__(self) -> str:
        return f"step {self.address}, {self.spec}"

    def earlier(self) -> Iterator[Site]:
        """Yield the steps that lead here, the nearest first. They include the enclosing ones."""
        site = self.previous
        while site is not None:
            yield site
            site = site.previous

    def value(self, value: Any, role: str = "", stream: str | None = None) -> Value | None:
        """Bind an argument, unless it is None. Each ``role`` has a stream of its own."""
        if value is None:
            return None
        stream = stream or (f"{self.stream}.{role}" if role else self.stream)
        return bind(self.origin.env, stream, value)

    def local(self, resource: T) -> T:
        """Return ``resource``, having checked that it is of this environment."""
        if getattr(resource, "env", self.origin.env) is not self.origin.env:
            raise ValueError(f"{self}: {resource!r} belongs to another environment.")
        return resource

    def path(self, name: Any, then: Op) -> Op | None:
        """Build the sub-path ``name``, if there is one, so that it leads to ``then``."""
        if name not in self.spec.paths:
            return None
        prefix = f"{self.address}.{name}."
        path = self.paths[name] = self.program.build(self.spec.paths[name], then, prefix, self)
        return path[0].op if path else then

    def inline(self, steps: tuple[Spec, ...]) -> Op:
        """Return an op that takes ``steps`` in place of this step. They become its path None."""
        op, then = Op(self), self.onward()
        path = self.paths[None] = self.program.build(steps, then, f"{self.address}.", self.previous)
        self.program.later.append(lambda: setattr(op, "next", path[0].op if path else then))
        return op

    def onward(self) -> Op:
        """Return an op that leads to the step after this one."""
        op = Op(self)
        self.program.later.append(lambda: setattr(op, "next", self.op.next))
        return op

    def end(self, outcome: str | None) -> Op:
        """Return an op that ends an entity with ``outcome``."""
        return End(self, outcome)

    def find(self, target: int | str) -> Op:
        """Return the op that many steps back, or the one with that tag. Call this ``later``."""
        if isinstance(target, int):
            steps = 0
            for steps, site in enumerate(self.earlier(), 1):
                if steps == target:
                    return site.op
            raise ValueError(f"{self}: there are only {steps} steps before it.")
        sites = (*self.earlier(), *self.program.sites)
        for site in sites:
            if site.spec.tag == target:
                return site.leader.op
        tags = [site.spec.tag for site in sites if site.spec.tag]
        raise LookupError(f"{self}: no step is tagged {target!r}.{guess(target, tags)}")

    def shared(self, key: Any, make: Callable[[], T]) -> T:
        """Return what all trajectories of this environment share under ``key``."""
        return shared(self.origin.env, key, make)


class Program:
    """The ops of one trajectory for one source. Entities start at ``first``."""

    def __init__(self, origin: BaseSource, steps: tuple[Spec, ...]) -> None:
        self.origin = origin
        self.sites: list[Site] = []
        self.counts: dict[str, int] = {}
        self.later: list[Callable[[], object]] = []  # Calls to make once every op exists.
        end = Site(self, Spec("end", Op, {}, {}, {}), str(len(steps)), None).end("finished")
        path = self.build(steps, end, "", None)
        self.first = path[0].op if path else end
        for task in self.later:
            task()
        self._check()
        self._check_branches()

    def build(
        self, steps: tuple[Spec, ...], then: Op, prefix: str, previous: Site | None
    ) -> list[Site]:
        """Make the ops of a path that leads to ``then``, and return their sites."""
        path: list[Site] = []
        for position, spec in enumerate(steps):
            site = previous = Site(self, spec, f"{prefix}{position}", previous)
            self.sites.append(site)
            path.append(site)
            if spec.span > 1:
                site.leader = path[max(len(path) - spec.span, 0)]
                for each in path[-spec.span :] if spec.tag else ():
                    each.tag = spec.tag
            site.op = spec.op(site, **spec.arguments, **spec.hidden)
        for site in reversed(path):
            site.op.next, then = then, site.op
        return path

    def _check(self) -> None:
        """Refuse a step that needs another, such as a release with no seize in the trajectory."""
        if any(batch.arguments["name"] is not None for batch in self._specs("batch")):
            return  # Entities from other trajectories may come this way.
        seized = {
            id(each): each
            for site in self.sites
            if site.spec.name in ("seize", "seize_any", "move")
            for each in _each(site.spec.arguments["resource"])
        }
        may_seize_any = any(map(callable, seized.values()))
        for site in self.sites:
            name = site.spec.name
            if name in _NEEDS and _NEEDS[name] not in self.counts:
                raise ValueError(f"{site}: the trajectory has no {_NEEDS[name]} step.")
            if name in ("release", "delayed_release") and not may_seize_any:
                for given in _each(site.spec.arguments.get("resource")):
                    if not (id(given) in seized or (seized and callable(given))):
                        raise ValueError(f"{site}: the trajectory never seizes that resource.")

    def _check_branches(self) -> None:
        """Refuse a numbered branch on a Bernoulli, also by way of a map or an attribute."""
        attributes: dict[Any, list[Any]] = {}
        for spec in self._specs("set_attribute"):
            if spec.arguments["mod"] is None:
                attributes.setdefault(spec.arguments["key"], []).append(spec.arguments["value"])
        for spec in self._specs("branch"):
            if spec.hidden.get("keyed") is False and _is_chance(
                spec.arguments["option"], attributes
            ):
                raise TypeError(
                    f"{spec} takes a path's number, and a Bernoulli's 1 could mean yes or the "
                    "second path. Write branch_if(condition, then, otherwise)."
                )

    def _specs(self, name: str) -> list[Spec]:
        sites = self.sites if name in self.counts else ()
        return [site.spec for site in sites if site.spec.name == name]


def _is_chance(option: Any, attributes: dict[Any, list[Any]]) -> bool:
    """Say whether ``option`` can give a Bernoulli's draw."""
    values, seen = [option], set()
    while values:
        value = values.pop()
        if is_bernoulli(value):
            return True
        if isinstance(value, Formula) and id(value) not in seen:
            seen.add(id(value))
            values += value._stands_for(attributes)
    return False


def _each(resource: Any) -> list[Any]:
    return list(resource) if isinstance(resource, dict) else [resource]


_NEEDS = {"wait": "trap", "synchronize": "clone", "separate": "batch"}


def shared(env: Any, key: Any, make: Callable[[], T]) -> T:
    """Return what all trajectories of ``env`` share under ``key``, making it at first need."""
    if ("flows", key) not in env.parts.shared:
        env.parts.shared["flows", key] = make()
    return env.parts.shared["flows", key]  # type: ignore[no-any-return]
