"""Find a tagged step, and the earlier steps that still have an effect on an entity there."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import reduce
from typing import Any

import attrs

from sojourn.kernel import guess
from sojourn_flows import checks
from sojourn_flows.engine.program import Program, Site
from sojourn_flows.engine.spec import Spec
from sojourn_flows.ops.releases import ReleaseOp, Vacate

SEIZES = ("seize", "seize_any", "reserve")
_HOLDS = ("seize", "seize_any", "move")
RELEASES = ("release", "release_all", "delayed_release")
_BRANCHES = ("branch", "branch_if", "route")
#: The steps that send an entity, or its clones, along paths that lead on to the next step.
_WITH_PATHS = (*_BRANCHES, "interleave", "clone", "do_parallel")
#: The other steps whose effect on an entity lasts.
_LASTING = ("set_attribute", "set_prioritization", "select", "trap", "untrap", "handle_unfinished")
_RENEGES = ("renege_in", "renege_if")
#: The steps that may come between a seize and its service.
BEFORE_SERVICE = (
    *SEIZES,
    *_LASTING,
    *_RENEGES,
    "renege_abort",
    "set_global",
    "record",
    "log",
    "call",
)


def tagged_path(program: Program, tag: str) -> list[Site]:
    """Return the first step that ``tag`` names, and those that follow it if nothing branches."""
    found = [site for site in program.sites if site.spec.tag == tag]
    found = [site for site in found if not any(_encloses(site, other) for other in found)]
    if not found:
        tags = list(dict.fromkeys(site.spec.tag for site in program.sites if site.spec.tag))
        known = f"The tags are: {tags}." if tags else f"Follow the step with .tag({tag!r})."
        raise LookupError(f"no step is tagged {tag!r}.{guess(tag, tags)} {known}")
    if len(found) > 1:
        raise ValueError(f"{tag!r} tags both {found[0]} and {found[1]}. Give each its own tag.")
    path, op = [found[0].leader], found[0].leader.op.next
    while op is not None and op.next is not None:
        if op is op.site.op:  # Any other op only leads on from the end of a sub-path.
            path.append(op.site)
        op = op.next
    return path


def lasting_steps(site: Site, further: list[Site], known: Collection[Any]) -> list[Spec]:
    """Return the steps that still have an effect, among those before ``site`` and ``further``.

    Steps that set the ``known`` attributes are left out. So are those that draw an attribute which
    may have decided a branch, since a new draw might contradict the path that was taken.
    """
    steps: list[Spec] = []
    for earlier in reversed([*site.earlier()]):
        if not _encloses(earlier, site):
            steps = _after(steps, earlier)
        elif earlier.spec.name in _BRANCHES:
            deciding = _deciding(steps, earlier.spec, known)
            steps = [each for each in steps if each not in deciding]
        else:
            _check_can_start_inside(earlier, site)
    steps = reduce(_after, further, steps)
    if any(spec.name == "reserve" for spec in steps):
        raise ValueError(f"{site} is inside an interleave, where only the first stage can start.")
    if any(spec.name == "move" for spec in steps):
        raise ValueError(
            f"at {site} an entity keeps its place on a belt, so it cannot start there."
        )
    return [s for s in steps if s.name != "set_attribute" or s.arguments["key"] not in known]


def check_priority_is_known(site: Site) -> None:
    """Raise if an entity's priority at ``site`` depends on its path at an earlier branch."""
    for earlier in site.earlier():
        if _sets_priority(earlier) and earlier.spec.arguments["mod"] is None:
            return
        if not _encloses(earlier, site) and _may_set_priority(earlier):
            raise TypeError(
                f"an entity's priority depends on its way at {earlier}, so preload needs priority=."
            )


def attributes_of(program: Program) -> set[Any]:
    """Return the attributes that the steps of a program set."""
    return {s.spec.arguments["key"] for s in program.sites if s.spec.name == "set_attribute"}


def is_drawn(spec: Spec) -> bool:
    """Say whether a step sets an attribute to something other than a constant."""
    return spec.name == "set_attribute" and checks.varies(spec.arguments["value"])


def units_of(spec: Spec) -> dict[Any, int]:
    """Return how many units of which resources a step takes, as far as that is certain."""
    resource = spec.arguments.get("resource")
    if spec.name not in ("seize", "use") or callable(resource):
        return {}
    wishes = resource if isinstance(resource, dict) else {resource: spec.arguments.get("amount")}
    return {each: checks.units(wish) or 1 for each, wish in wishes.items()}


def is_varying_stage(spec: Spec) -> bool:
    """Say whether a step is a stage of an ``interleave`` that has alternatives or expressions."""
    return spec.name == "seize" and "last" in spec.hidden


def _check_can_start_inside(outer: Site, site: Site) -> None:
    if site.address.removeprefix(f"{outer.address}.").startswith(("renege.", "reject.")):
        return
    place = "a stage of an interleave" if is_varying_stage(outer.spec) else outer
    raise ValueError(
        f"{site} is inside {place}, where an entity cannot start. Preload it before that "
        "step, or after it."
    )


def _after(steps: list[Spec], site: Site) -> list[Spec]:
    """Return the steps that still have an effect, once the step at ``site`` has been taken."""
    spec, resource = site.spec, site.spec.arguments.get("resource")
    if spec.name == "step":
        return reduce(_after, site.paths.get(None, ()), steps)
    if is_varying_stage(spec):
        if spec.hidden["last"] is not None:
            steps = _after_release(steps, spec.hidden["last"], None)
        return reduce(_after, site.paths["task"], [*steps, spec])
    if spec.name in _WITH_PATHS:
        _check_paths_keep_leases(steps, site)
    elif spec.name == "renege_abort":
        steps = [each for each in steps if each.name not in _RENEGES]
    elif spec.name == "unreserve":
        steps = [s for s in steps if s.name != "reserve" or s.arguments["resource"] is not resource]
    elif spec.name == "move":
        steps = [each for each in steps if each.name != "move"]
        steps += [spec] if spec.arguments.get("stay") else []
    elif spec.name in RELEASES:
        steps = _after_releases(steps, spec)
    elif spec.name in (*SEIZES, *_LASTING, *_RENEGES):
        steps = [*steps, spec]
    return steps


def _after_releases(steps: list[Spec], spec: Spec) -> list[Spec]:
    """Return ``steps`` without the units that the step ``spec`` gives back."""
    resource = spec.arguments["resource"]
    if "key" in spec.hidden:  # The end of a visit gives back just the lease of that visit.
        return [each for each in steps if each.hidden.get("key") is not spec.hidden["key"]]
    if resource is None:
        return [each for each in steps if each.name not in (*_HOLDS, "release")]
    if spec.op is Vacate:  # A stage of a line gives back just the latest lease there.
        for place in reversed(range(len(steps))):
            if _name(resource) in _wishes(steps[place]):
                return steps[:place] + _after_release(steps[place:], resource, None)
    amounts = resource if isinstance(resource, dict) else {resource: spec.arguments.get("amount")}
    for each, amount in amounts.items():
        fewer = _after_release(steps, each, amount)
        if fewer == steps and spec.name == "release":  # Only the run can tell what it gives back.
            fewer.append(Spec("release", ReleaseOp, {"resource": each, "amount": amount}, {}, {}))
        steps = fewer
    return steps


def _after_release(steps: list[Spec], resource: Any, amount: Any) -> list[Spec]:
    """Return ``steps`` without ``amount`` units of ``resource``, or all. The latest go first."""
    steps, name = list(steps), _name(resource)
    for place in reversed(range(len(steps))):
        wishes = _wishes(steps[place])
        if name not in wishes:
            continue
        units = checks.units(wishes[name])
        if amount is None:
            steps[place : place + 1] = _with_units(steps[place], resource, 0)
        elif units is not None and not checks.varies(amount):
            steps[place : place + 1] = _with_units(steps[place], resource, max(units - amount, 0))
            if (amount := amount - units) <= 0:
                break
        elif repr(wishes[name]) == repr(amount):
            steps[place : place + 1] = _with_units(steps[place], resource, 0)
            break
    return steps


def _wishes(spec: Spec) -> dict[Any, Any]:
    """Return what a step asks of each resource that it holds, by the resource's ``_name``."""
    if spec.name not in _HOLDS:
        return {}
    if "id" in spec.hidden:
        return {f"selected({spec.hidden['id']!r})": None}
    resource = spec.arguments["resource"]
    return (
        resource if isinstance(resource, dict) else {_name(resource): spec.arguments.get("amount")}
    )


def _with_units(spec: Spec, resource: Any, units: int) -> list[Spec]:
    """Return a step that takes only ``units`` of ``resource``; or none, if it takes nothing."""
    wishes = spec.arguments["resource"]
    if "id" in spec.hidden or not isinstance(wishes, dict):
        return [attrs.evolve(spec, arguments={**spec.arguments, "amount": units})] if units else []
    wish, wishes = wishes[resource], dict(wishes)
    wishes[resource] = (units, *wish[1:]) if isinstance(wish, tuple) else units
    if not units:
        del wishes[resource]
    return [attrs.evolve(spec, arguments={**spec.arguments, "resource": wishes})] if wishes else []


def _check_paths_keep_leases(steps: list[Spec], site: Site) -> None:
    """Raise unless each path that leads on from ``site`` leaves the leases as they were."""
    for path in _paths_that_lead_on(site):
        changes = set(steps).symmetric_difference(reduce(_after, path, steps))
        if any(spec.name in (*SEIZES, "release") for spec in changes):
            raise ValueError(
                f"what an entity holds after {site} depends on its way through that step, so it "
                "cannot be preloaded at a later one. Tag the seize."
            )


def _sets_priority(site: Site) -> bool:
    return site.spec.name == "set_prioritization" and site.spec.arguments["priority"] is not None


def _may_set_priority(site: Site) -> bool:
    """Say whether a step is a branch, of which a path sets the priority for later steps."""
    paths = _paths_that_lead_on(site) if site.spec.name in _BRANCHES else ()
    return any(_sets_priority(each) or _may_set_priority(each) for path in paths for each in path)


def _paths_that_lead_on(site: Site) -> Iterator[list[Site]]:
    rejoins = site.spec.hidden.get("rejoin", True)
    for number, path in enumerate(site.paths.values()):
        rejoins_here = rejoins if isinstance(rejoins, bool) else rejoins[number]
        if rejoins_here and not (path and _never_leads_on(path[-1].spec)):
            yield path


def _never_leads_on(spec: Spec) -> bool:
    if spec.name == "leave":
        return not checks.varies(chance := spec.arguments["probability"]) and chance == 1
    limits = (spec.arguments.get(name) for name in ("times", "check", "probability"))
    return spec.name == "rollback" and all(limit is None for limit in limits)


def _deciding(steps: list[Spec], branch: Spec, known: Collection[Any]) -> list[Spec]:
    """Return the steps that draw an attribute by which ``branch`` may have gone."""
    drawn = [each for each in steps if is_drawn(each) and each.arguments["key"] not in known]
    rule = next(iter(branch.arguments.values()))
    if not isinstance(rule, checks.Formula):
        return drawn if callable(rule) and not checks.is_distribution(rule) else []
    named = [each for each in drawn if repr(each.arguments["key"]) in repr(rule)]
    return named if all(checks.is_distribution(s.arguments["value"]) for s in named) else drawn


def _name(resource: Any) -> Any:
    """Return a key that is equal for two arguments that mean the same resource."""
    return repr(resource) if isinstance(resource, checks.Formula) else resource


def _encloses(outer: Site, inner: Site) -> bool:
    return inner.address.startswith(f"{outer.address}.")
