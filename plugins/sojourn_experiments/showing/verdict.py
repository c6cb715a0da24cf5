"""How a choice ended, in words and as a table."""

from __future__ import annotations

from collections import Counter

from sojourn_experiments.estimating.estimate import number, percent, spell
from sojourn_experiments.goals import Aim, Question
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.showing.report import aligned, printable
from sojourn_monitors.api import group_suffix


def paragraphs(results: ResultData) -> list[str]:
    """Return the verdict and its table; or nothing, if the results are not those of a choice."""
    question: Question | None = results._question
    if question is None:
        return []
    if question.goal is None:
        grounds = _targets(results, question)
    else:
        grounds = _outcomes(results, question, question.goal)
    return [each for each in (_verdict(results, question), grounds) if each]


def _verdict(results: ResultData, question: Question) -> str:
    if question.chosen is None:
        return ""
    name = printable(list(results.scenarios)[question.chosen]) or "the only scenario"
    goal, level = question.goal, percent(results._design.confidence)
    if not question.settled:
        return f"In the lead, but not confirmed: {name}."
    if goal is None:
        within, *others = {number(limit.tolerance) for limit in question.limits}
        within = "its tolerance" if others else within
        return f"It meets every target, to within {within}, with {level} confidence."
    among = " among those that meet the constraints" * bool(question.limits)
    ties = f" It ties with {printable('; '.join(question.ties))}." * bool(question.ties)
    return (
        f"Best: {name}\nWith {level} confidence it has the "
        f"{'least' if goal.sign > 0 else 'greatest'} {goal.measure}{among}, to within "
        f"{number(goal.tolerance)}.{ties}"
    )


def _targets(results: ResultData, question: Question) -> str:
    rows = [("target", "estimate", "interval")]
    for limit in question.limits:
        for name in results._each([limit.measure]):
            if (found := results._estimate(name, 0)).n:
                rows.append((spell_target(results, limit._replace(measure=name)), *spell(found)))
    return aligned(rows, "<>>")


def _outcomes(results: ResultData, question: Question, goal: Aim) -> str:
    labels, runs = list(results.scenarios), Counter(place for place, _ in results._readings)
    rows = [("scenario", goal.measure, "runs", "outcome")]
    for place, label in enumerate(labels):
        reason = question.reasons.get(place)
        if isinstance(reason, Aim):
            outcome = f"misses {spell_target(results, reason)}"
        elif reason is None:
            outcome = "best" if question.settled else "still in"
        else:
            outcome = f"{'ties with' if label in question.ties else 'loses to'} {labels[reason]}"
        figure = spell(results._estimate(goal.measure, place))[0]
        rows.append((label, figure, f"{runs[place]:,}", outcome))
    return aligned(rows, "<>><")


def spell_target(results: ResultData, target: Aim) -> str:
    """Spell a constraint. One on a time slot ends with its time of day, if the model has one."""
    for (monitor, *keys), groups in results._groups.items():
        for labels in groups:
            if (whole := monitor + group_suffix(keys, labels)) not in target.measure:
                continue
            records = (each for run in results._readings.values() for each in run.breakdowns)
            slots = next(x for x in records if x["keys"] == keys and monitor in x["monitors"])
            width, period = slots["width"], slots["period"]
            if width and (time := results._design.slot_name(labels[-1], width, period)):
                rest = monitor + (group_suffix(keys[:-1], labels[:-1]) if keys[1:] else "")
                return f"{target._replace(measure=target.measure.replace(whole, rest))} at {time}"
    return str(target)
