"""The steps that work on resources."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs

from sojourn.kernel import boolean, whole
from sojourn.support import accepts, word
from sojourn_flows import checks
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.language.builder import Builder
from sojourn_flows.language.expressions import Selected
from sojourn_flows.ops import claims, control, releases, selection
from sojourn_resources.api import list_wishes, skill_key


class ResourceSteps(Builder):
    """The methods of ``Trajectory`` for resources, which may be given as functions too."""

    __slots__ = ()

    def seize(
        self,
        resource: Any,
        amount: Any = None,
        *,
        filter: Callable[[Entity, Any], object] | None = None,
        into: Any = None,
        preempt: bool | None = None,
        on_preempt: str | None = None,
        **options: Any,
    ) -> Self:
        """Take a lease on a ``Resource`` or ``Pool``, waiting for it if need be.

        Args:
            resource: Where. With a list or a dict, as for ``request_all``, take all at once.
            amount: How many units; one by default.
            filter: At a pool, a function of the entity and a member.
            into: The attribute in which to keep the pool's member.
            preempt: Whether to evict holders; by default as the discipline does.
            on_preempt: What to do with the timeout that losing this lease cuts short:
                ``"resume"``, ``"restart"``, ``"redraw"``, or ``"drop"`` out.
            options: ``skill``, at a pool; ``strict``, for several resources;
                ``priority``, ``patience``, ``deadline``, ``weight`` and ``data``, as for
                a request; ``reject`` and ``renege``, the paths to take if it fails; and
                ``rejoin``, whether to go on from here after them.
        """
        if _is_several(resource):
            _check_no_amount(amount)
            given = {"filter": filter, "into": into, "preempt": preempt, "on_preempt": on_preempt}
            return self._seize_all("seize", resource, options | given)
        skill = options.get("skill")
        if skill is not None and not callable(resource):
            known = set(map(skill_key, getattr(resource, "skills", ())))
            if not (known and (checks.varies(skill) or skill_key(skill) in known)):
                raise ValueError(f"nobody in {resource!r} has the skill {skill!r}.")
        has_members = hasattr(resource, "members")
        if filter is not None and not (has_members or callable(resource)):
            raise TypeError(f"only a pool has members to filter, and {resource!r} is not one.")
        if into is not None and not getattr(resource, "gives_values", True):
            raise TypeError(f"into= keeps a pool's member, and {resource!r} has none.")
        if has_members and (checks.varies(amount) or amount not in (None, 1)):
            raise ValueError("a pool gives one member at a time: seize it once for each.")
        return self._claim(
            "seize",
            claims.Seize,
            options,
            resource=checks.resource("seize", resource, "request"),
            amount=checks.optional(checks.count, "an amount", amount, 1),
            filter=filter,
            into=into,
            preempt=preempt,
            on_preempt=checks.policy(on_preempt),
        )

    def release(self, resource: Any, amount: Any = None) -> Self:
        """Give back ``amount`` units; by default, all that the entity holds there.

        With a list of resources, or a dict of amounts, give them back as one.
        """
        if _is_several(resource):
            _check_no_amount(amount)
            wishes = dict(list_wishes(resource))
            units = _units(wishes) if isinstance(resource, Mapping) else dict.fromkeys(wishes)
            return self._add("release", releases.ReleaseSeveral, resource=units)
        return self._add(
            "release",
            releases.ReleaseOp,
            resource=checks.resource("release", resource, _taken_by(resource)),
            amount=checks.optional(checks.count, "an amount", amount, 1),
        )

    def seize_any(self, resources: Any, id: Any = 0, **options: Any) -> Self:
        """Wait at all of ``resources`` and take the first that is free, as ``request_any`` does.

        That one is selected under ``id``, for ``release_selected``. The options are ``seize``'s.
        """
        hidden = {"every": False, "id": checks.optional(checks.name, "id=", id)}
        return self._seize_several("seize_any", resources, hidden, options)

    def visit_any(self, resources: Any, task: Any, id: Any = 0, **options: Any) -> Self:
        """Do ``seize_any``, wait for ``task``, and release."""
        _check_no_rejoin(options)
        absolute = options.pop("absolute", False)
        served = self.seize_any(resources, id, **options)._serve(Selected(id), task, absolute)
        return self._as_one(served._end_joint_visit(Selected(id)))

    def release_all(self, resource: Any = None) -> Self:
        """Give back whatever the entity holds, if anything: at ``resource``, or everywhere."""
        if resource is not None:
            checks.resource("release_all", resource, _taken_by(resource))
        return self._add(
            "release_all", releases.ReleaseOp, {}, {"lenient": True}, resource=resource
        )

    def use(
        self,
        facility: Any,
        work: Any,
        *,
        absolute: bool = False,
        preempt: bool | None = None,
        on_preempt: str | None = None,
        **options: Any,
    ) -> Self:
        """Have a ``Facility`` do ``work``. ``visit`` does the same at a facility.

        The options are those of ``seize`` and ``timeout``.
        """
        return self._claim(
            "use",
            claims.Use,
            options,
            resource=checks.resource("use", facility, "use"),
            work=checks.duration("work", work),
            absolute=boolean("absolute=", absolute),
            preempt=preempt,
            on_preempt=checks.policy(on_preempt),
        )

    def put(self, resource: Any, what: Any = None, **options: Any) -> Self:
        """Put an amount into a ``Container``, or an item into a ``Store``.

        The item is by default the entity itself, which goes on. The options are ``seize``'s.
        """
        return self._put_or_get("put", resource, what, options)

    def get(
        self,
        resource: Any,
        amount: Any = None,
        *,
        filter: Callable[[Entity, Any], object] | None = None,
        key: Any = None,
        into: Any = None,
        **options: Any,
    ) -> Self:
        """Take an amount from a ``Container``, or an item from a ``Store``.

        ``filter`` is a function of the entity and an item, and ``into`` the attribute in which
        to keep what was taken. The options are those of ``seize``.

        With a dict of amounts, such as ``{bolts: 4, frames: 1}``, take a kit: all of it at once,
        and nothing until then. Later gets may pass it, unless ``strict=True``.
        """
        if _is_several(resource):
            if not (amount is None and filter is None and key is None):
                raise TypeError(
                    "a kit is just {stock: amount, ...}, with no amount, filter or key."
                )
            for stock, wish in list_wishes(resource, stock=True):
                checks.number(f"the amount of {checks.offers('get', stock, 'get').name!r}", wish, 0)
            return self._seize_all("get", resource, options | {"into": into})
        if amount is not None and hasattr(resource, "items"):
            raise TypeError("a store gives one item, not an amount. Use filter= or key=.")
        return self._put_or_get("get", resource, amount, options, filter=filter, key=key, into=into)

    def set_capacity(self, resource: Any, value: Any, mod: str | None = None) -> Self:
        """Set a resource's capacity, or with ``mod`` ``"+"`` or ``"*"``, change it."""
        return self._adjust("capacity", resource, value, mod)

    def set_queue_size(self, resource: Any, value: Any, mod: str | None = None) -> Self:
        """Set how many may wait at a resource, or with ``mod``, change that."""
        return self._adjust("queue_size", resource, value, mod)

    def select(
        self,
        resources: Any,
        policy: str | Callable[..., selection.RoutingPolicy] = "shortest-queue",
        id: Any = 0,
        *,
        sample: int | None = None,
        key: str | Callable[..., Any] | None = None,
    ) -> Self:
        """Choose among ``resources``, for the ``_selected`` steps with the same ``id``.

        Args:
            resources: A list, or a function or an expression that gives one.
            policy: ``shortest-queue``, ``round-robin`` or ``random``; each of those with
                ``-available``, which passes over closed resources; or ``first-available``.
                Or the name of a plugin's policy, or a subclass of ``RoutingPolicy``.
            id: Tells this choice from the entity's others.
            sample: Choose among only so many different ones, drawn at random.
            key: What ``shortest-queue`` takes the least of, in place of the load: a resource's
                attribute, such as ``"in_system"``, or a function of the resource, or of the
                entity and the resource.
        """
        if not (isinstance(policy, str) or callable(policy)):
            raise TypeError(
                f"select needs a policy's name or class, not {policy!r}: each source makes its own."
            )
        if not (key is None or isinstance(key, str) or _rates_resources(key)):
            raise TypeError(f"key= needs a name or a function of the resource, not {key!r}.")
        if hasattr(resources, "env"):
            raise TypeError(f"select needs a list of resources, not just {resources!r}.")
        if not callable(resources):
            resources = [checks.resource("select", each, "capacity") for each in resources]
            if not resources:
                raise ValueError("select needs at least one resource.")
        return self._add(
            "select",
            selection.Select,
            resources=checks.anything(resources),
            policy=policy,
            id=checks.optional(checks.name, "id=", id) or None,
            sample=None if sample is None else whole("sample", sample, 1, 2**31),
            key=key,
        )

    def seize_selected(self, amount: Any = None, id: Any = 0, **options: Any) -> Self:
        """Do ``seize`` on the selected resource."""
        return self.seize(Selected(id), amount, **options)

    def release_selected(self, amount: Any = None, id: Any = 0) -> Self:
        """Do ``release`` on the selected resource."""
        return self.release(Selected(id), amount)

    def use_selected(self, work: Any, id: Any = 0, **options: Any) -> Self:
        """Do ``use`` on the selected facility. ``visit_selected`` does the same there."""
        return self.use(Selected(id), work, **options)

    def set_capacity_selected(self, value: Any, id: Any = 0, mod: str | None = None) -> Self:
        """Do ``set_capacity`` on the selected resource."""
        return self.set_capacity(Selected(id), value, mod)

    def set_queue_size_selected(self, value: Any, id: Any = 0, mod: str | None = None) -> Self:
        """Do ``set_queue_size`` on the selected resource."""
        return self.set_queue_size(Selected(id), value, mod)

    def visit(self, resource: Any, task: Any, amount: Any = None, **options: Any) -> Self:
        """Seize, wait for ``task`` and release; or at a facility, ``use`` it."""
        if getattr(resource, "knows_work", False) and amount is None:
            return self.use(resource, task, **options)
        _check_no_rejoin(options)
        absolute = options.pop("absolute", False)
        seized = self.seize(resource, amount, **options)
        first = seized._steps[-1]
        if _is_several(resource):
            wishes = first.arguments["resource"]
            served, units = seized._serve(next(iter(wishes)), task, absolute), _units(wishes)
            if None in units.values():
                return self._as_one(served._end_joint_visit(units))
            return self._as_one(served._add("release", releases.ReleaseSeveral, resource=units))
        known = not callable(resource) or isinstance(resource, Selected)
        if known and not checks.varies(amount):
            visit = seized._serve(resource, task, absolute).release(resource, amount or 1)
        else:
            hidden = {"key": object()}  # The release finds the lease under this key.
            first = attrs.evolve(first, op=claims.BeginVisit, hidden=hidden)
            served = self._with((*self._steps, first))._serve(resource, task, absolute)
            visit = served._add("release", releases.EndVisit, {}, hidden, resource=resource)
        if callable(resource) and all(first.arguments.get(each) is None for each in _FOR_LEASES):
            hidden = {**first.hidden, "seize": first.op, "task": task, "absolute": absolute}
            first = attrs.evolve(first, op=_seize_or_use, hidden=hidden)
            visit = self._with((*self._steps, first, *visit._steps[-2:]))
        return self._as_one(visit)

    def visit_selected(self, task: Any, amount: Any = None, id: Any = 0, **options: Any) -> Self:
        """Do ``visit`` on the selected resource."""
        return self.visit(Selected(id), task, amount, **options)

    def delayed_release(self, resource: Any, task: Any, amount: Any = None) -> Self:
        """Move on at once, and leave the units out of use for the duration ``task``."""
        return self._add(
            "delayed_release",
            releases.DelayedRelease,
            resource=checks.resource("delayed_release", resource, "request"),
            task=checks.duration("a task", task),
            amount=checks.optional(checks.count, "an amount", amount, 1),
        )

    def delayed_release_selected(self, task: Any, amount: Any = None, id: Any = 0) -> Self:
        """Do ``delayed_release`` on the selected resource."""
        return self.delayed_release(Selected(id), task, amount)

    def _claim(
        self,
        name: str,
        op: Any,
        options: dict[str, Any],
        paths: Mapping[str, Builder] | None = None,
        hidden: Mapping[str, Any] | None = None,
        /,
        **arguments: Any,
    ) -> Self:
        """Do ``_add`` for a step that makes a request, with the ``options`` that all such take."""
        failures = {"reject": options.pop("reject", None), "renege": options.pop("renege", None)}
        for option, value in options.items():
            check = _OPTIONS[word(f"an option of {name}", option, tuple(_OPTIONS))]
            arguments[option] = checks.optional(check, option, value)
            if option in _OPTIONAL_TERMS:
                arguments[option] = checks.required(f"{option}=", value)
        if arguments.get("rejoin") and all(path is None for path in failures.values()):
            raise TypeError(
                "rejoin=True goes on after a reject= or a renege= path, and there is none. To go "
                "straight on, give Trajectory() as that path."
            )
        if failures["renege"] is not None and "patience" not in options:
            raise TypeError(
                f"renege= is the path for when the patience= of {name} runs out, and there is "
                "none. For renege_in, write out=. If the resource itself makes requests renege, "
                "write patience=None."
            )
        checks.optional(boolean, "preempt=", arguments.get("preempt"))
        checks.optional(checks.name, "into=", arguments.get("into"))
        if arguments.get("skill") is not None and op is not claims.Seize:
            raise TypeError(f"only a pool's members have skills, so {name} takes no skill=.")
        if arguments.get("filter") is not None:
            checks.filter_function(arguments["filter"])
        return self._add(
            name, op, {**paths, **failures} if paths else failures, hidden, **arguments
        )

    def _put_or_get(self, name: str, resource: Any, what: Any, options: Any, **more: Any) -> Self:
        checks.resource(name, resource, name)
        if hasattr(resource, "level") and not hasattr(resource, "items"):
            checks.number("a container's amount", what, 0)
        arguments = {"resource": resource, "what": checks.anything(what), **more}
        return self._claim(name, claims.PutOrGet, options, {}, {"method": name}, **arguments)

    def _serve(self, resource: Any, task: Any, absolute: bool = False) -> Self:
        """Add a timeout that draws from the stream of ``resource``."""
        hidden = {"stream": None if callable(resource) else resource.name}
        duration, absolute = checks.duration("a task", task), boolean("absolute=", absolute)
        return self._add(
            "timeout", control.TimeoutOp, {}, hidden, duration=duration, absolute=absolute
        )

    def _seize_all(self, name: str, resources: Any, options: Any) -> Self:
        hidden = {"every": True, "strict": boolean("strict=", options.pop("strict", False))}
        return self._seize_several(name, resources, hidden, options)

    def _seize_several(self, name: str, resources: Any, hidden: Any, options: Any) -> Self:
        wishes = {
            each: checks.wish(f"what is needed of {each.name!r}", wish)
            for each, wish in list_wishes(resources, stock=name == "get")
        }
        if options.pop("filter", None) is not None or options.get("skill") is not None:
            raise TypeError("among several resources, give a pool its skill as {pool: skill}.")
        shown = {key: options.pop(key, None) for key in ("into", "preempt", "on_preempt")}
        checks.policy(shown["on_preempt"])
        return self._claim(name, claims.SeizeSeveral, options, {}, hidden, resource=wishes, **shown)

    def _end_joint_visit(self, shown: Any) -> Self:
        """Add the release of what the step before the last has seized."""
        hidden = {"among": tuple(self._steps[-2].arguments["resource"])}
        return self._add("release", releases.EndJointVisit, {}, hidden, resource=shown)

    def _adjust(self, setting: str, resource: Any, value: Any, mod: str | None) -> Self:
        step = f"set_{setting}"
        if mod is not None or not hasattr(value, "period"):
            checks.number(setting, value, 0 if mod is None else float("-inf"))
        return self._add(
            step,
            claims.Adjust,
            {},
            {"setting": setting},
            resource=checks.resource(step, resource, setting),
            value=checks.required(f"the {setting}", value),
            mod=checks.mod(mod),
        )


def _seize_or_use(site: Site, seize: Any, task: Any, absolute: bool, **arguments: Any) -> Op:
    """Make the first op of a visit to a resource that is not known until an entity comes."""
    op: Any = seize(site, **arguments)
    pathless = copy.copy(site)  # The two ops share the paths that the first has built.
    pathless.spec = attrs.evolve(site.spec, paths={})
    terms = {name: value for name, value in arguments.items() if name not in (*_FOR_LEASES, "key")}
    return selection.SeizeOrUse(
        site, op, claims.Use(pathless, work=task, absolute=absolute, **terms)
    )


def _taken_by(resource: Any) -> str:
    """Return the method by which an entity comes to hold ``resource``."""
    return "move" if hasattr(resource, "move") else "request"


def _is_several(resource: Any) -> bool:
    return not hasattr(resource, "env") and isinstance(resource, list | tuple | Mapping)


def _units(wishes: dict[Any, Any]) -> dict[Any, int | None]:
    """Return how many units each wish takes; None where that varies, to give back all."""
    return {each: checks.units(wish) for each, wish in wishes.items()}


def _check_no_amount(amount: Any) -> None:
    if amount is not None:
        raise TypeError("for amounts of several resources, write {resource: amount, ...}.")


def _check_no_rejoin(options: dict[str, Any]) -> None:
    if options.get("rejoin"):
        raise TypeError("a visit that fails has nothing to rejoin. Use seize and rollback.")


def _rates_resources(key: Any) -> bool:
    plain = callable(key) and not isinstance(key, checks.Formula)
    return plain and (accepts(key, None) or accepts(key, None, None))


def _unchecked(_: str, value: Any) -> Any:
    return checks.anything(value)


#: Arguments that mean nothing to a resource that does the work itself.
_FOR_LEASES = ("amount", "filter", "into", "skill")

#: A value of None leaves one of these out of the request, so an empty cell must be an error.
_OPTIONAL_TERMS = ("patience", "deadline", "weight", "skill")

_OPTIONS: dict[str, Callable[[str, Any], Any]] = {
    "priority": checks.number,
    "patience": checks.duration,
    "deadline": _unchecked,
    "weight": checks.number,
    "data": _unchecked,
    "skill": _unchecked,
    "rejoin": boolean,
    "reject": _unchecked,
    "renege": _unchecked,
}
