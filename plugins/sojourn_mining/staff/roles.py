"""Group the staff into roles, and find which roles do each activity."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import TypeAlias

import attrs
import numpy as np

from sojourn_inputs.api import Array
from sojourn_mining.history import History
from sojourn_mining.routes import unused
from sojourn_mining.staff import calendars, rosters
from sojourn_mining.staff.rosters import RoleRoster

#: The names that the model has for its source, and for the resource of steps with no staff.
CASES, NO_STAFF = "cases", "no staff"
#: The roles of which any one member can do an activity, the likeliest first. Or, if the activity
#: takes several members at once, how many of each role.
Needs: TypeAlias = list[str] | dict[str, int]


@attrs.frozen(kw_only=True, eq=False)
class Staff:
    """The roles of a log. Each is named after its commonest activity."""

    rosters: dict[str, RoleRoster]
    needs: list[Needs]  #: For each activity.


def find(log: History) -> Staff:
    """Group the staff by what they do, and find the hours of each group."""
    step = np.append(np.arange(len(log.case)), log.partners[:, 0])
    member, activity = np.append(_with_teams(log), log.partners[:, 1]), log.activity[step]
    named = member >= 0
    profiles = np.zeros((member.max() + 1, len(log.activities)))
    np.add.at(profiles, (member[named], activity[named]), 1)
    pairs = np.c_[member[log.partners[:, 0]], log.partners[:, 1]].tolist()
    groups = [side for group in _groups(profiles) for side in _sides(group, pairs)]
    # If two groups have the same commonest activity, the more specialised one gets its name.
    groups.sort(key=lambda group: -(profiles[group].sum(axis=0).max() ** 2) / profiles[group].sum())
    counts = np.array([profiles[group].sum(axis=0) for group in groups])
    found: dict[str, RoleRoster] = {}
    shares, role_of = {}, dict[int, str]()
    for group, own in zip(groups, counts, strict=True):
        # A step that is done once in a while, as a favour, makes nobody available for it.
        part = own / np.maximum(counts.max(axis=0), 1)
        own = own * ((part >= 0.2) | ((part >= 0.02) & (own >= 0.02 * own.sum())))
        if own.any():
            name = unused(log.activities[own.argmax()], [CASES, NO_STAFF, *found])
            rows = step[np.isin(member, group) | (~named & (own > 0)[activity])]
            found[name] = rosters.find(log, rows, [step[member == each] for each in group])
            shares[name] = own / own.sum()
            role_of |= dict.fromkeys(group, name)
    crews = defaultdict(list)
    for row, partner in log.partners.tolist():
        crews[row].append(partner)
    needs: list[Needs] = []
    for place in range(len(log.activities)):
        rows = np.flatnonzero(log.activity == place)
        together = Counter(
            tuple(sorted(role_of[each] for each in (member[row], *crews[row]) if each in role_of))
            for row in crews.keys() & set(rows.tolist())
        )
        crew = max(sorted(together), key=together.__getitem__, default=())
        if crew and together.total() > len(rows) / 2:
            needs.append({x: min(crew.count(x), len(found[x].shifts)) for x in crew})
        else:
            order = sorted((-share[place], name) for name, share in shares.items() if share[place])
            needs.append([name for _, name in order])
    return Staff(rosters=found, needs=needs)


def _with_teams(log: History) -> Array:
    """Return each step's member. An activity that names none, and yet has a queue, gets a team."""
    member = log.member.copy()
    for activity in sorted(set(range(len(log.activities))) - set(log.activity[member >= 0])):
        rows = np.flatnonzero((log.activity == activity) & (log.end > log.start))
        level, queued = log.under_way(rows), log.queued(rows)
        if queued.sum() >= 10 and np.mean(level[queued] == level.max()) > 0.3:
            member[log.activity == activity] = max(member.max(), *log.partners[:, 1], -1) + 1
    return member


def _groups(profiles: Array) -> list[list[int]]:
    """Put each member, the busiest first, in the group with the most similar work, or a new one."""
    groups: list[list[int]] = []
    for member in np.argsort(-profiles.sum(axis=1), kind="stable").tolist():
        if profiles[member].any():
            likeness = [_likeness(profiles[member], profiles[each].sum(0)) for each in groups]
            if max(likeness, default=0) < 0.7:
                groups.append([member])
            else:
                groups[int(np.argmax(likeness))].append(member)
    return groups


def _likeness(one: Array, other: Array) -> float:
    """Return the cosine of two counts by activity, plus 1 if their main activities are the same.

    Return 0 if either surely never does a main activity of the other.
    """
    main = [each / each.sum() * (each >= 0.05 * each.sum()) for each in (one, other)]
    for shares, counts in zip(main, (other, one), strict=True):
        if shares[counts == 0].sum() * counts.sum() >= calendars.SURELY_SOME:
            return 0
    cosine = one @ other / np.linalg.norm(one) / np.linalg.norm(other)
    return float(cosine + np.array_equal(main[0] > 0, main[1] > 0))


def _sides(group: list[int], pairs: list[list[int]]) -> list[list[int]]:
    """Split a group in two if shared steps always take one of each half, like surgeon and room."""
    links = {(a, b) for a, b in pairs if a in group and b in group}
    links |= {(b, a) for a, b in links}
    side = {group[0]: 0}
    for _ in group:
        side = {b: 1 - side[a] for a, b in links if a in side} | side
    if len(side) < len(group) or not links or any(side[a] == side[b] for a, b in links):
        return [group]
    return [[each for each in group if side[each] == number] for number in (0, 1)]
