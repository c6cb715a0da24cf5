"""The top of the page: the answer, and each target met or missed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from sojourn.kernel import is_number
from sojourn_experiments.api import Question, percent
from sojourn_pages import tables
from sojourn_pages.answers import uncertainty
from sojourn_pages.clock import TimeAxis
from sojourn_pages.context import MOST_COLUMNS, PageContext
from sojourn_pages.markup import Content, Markup, join, tag
from sojourn_pages.sections import bottleneck
from sojourn_pages.targets import Judgement, PageTarget, Verdict
from sojourn_pages.units import DASH, spoken
from sojourn_pages.wording import counted, listed, quoted


def answer(page: PageContext) -> Markup:
    """Return what the study found, in a sentence or two."""
    question, more = page.question, None
    if question is not None:
        verdict = Verdict.MISSED if question.chosen is None else Verdict.MET
        tone = tables.tone(verdict if question.settled else Verdict.CLOSE)
        lead, *rest = _choice(page, question)
        more = _roster(page) if question.goal is None and question.chosen is not None else None
    elif page.targets:
        tone = tables.tone(min(map(page.verdict, page.ranking)))
        lead, *rest = _against_targets(page)
    else:
        tone, (lead, *rest) = "neutral", _summary(page)
    rest += uncertainty.headline(page)
    on_bottleneck = bottleneck.sentences(page)
    paragraphs = [rest, on_bottleneck if page.is_plant else on_bottleneck[:1]]
    if page.is_plant and on_bottleneck and question is None and not page.targets:
        lead, paragraphs = on_bottleneck[0], [on_bottleneck[1:], [lead, *rest]]
    body = (tag("p", " ".join(each)) for each in paragraphs if each)
    return tag(f"section.answer.{tone}", tag("p.lead", lead), body, more)


def targets(page: PageContext) -> Markup | None:
    """Return each target, with its verdict in each scenario that fits."""
    if not page.targets:
        return None
    shown = page.drawn if len(page.labels) <= MOST_COLUMNS else [page.focus]
    rows = (
        [_describe(page, target), *(_result(page, target, scenario) for scenario in shown)]
        for target in page.targets
    )
    return tables.section("Targets", tables.table(["", *map(page.name, shown)], rows, "wide"))


def _describe(page: PageContext, target: PageTarget) -> str:
    """Spell a target, as in ``Average wait at desk: at most 30 s``."""
    name = target.measures[0]
    bound = f"at {'most' if target.aim.sign > 0 else 'least'} "
    bound += page.unit(name).exact(target.aim.bound)
    if target.aim.tolerance and page.question is None:
        bound += f" (tolerance {page.unit(name).exact(target.aim.tolerance)})"
    if not target.is_for_each:
        return f"{page.wording.title(name)}: {bound}"
    parsed = page.wording.parse(name)
    fixed = [
        f", {key} {label}"
        for key, label in zip(parsed.keys, parsed.labels, strict=True)
        if f"{key}=*" not in target.aim.measure
    ]
    title = page.wording.title(name, with_group=False) + "".join(fixed)
    return f"{title}: {bound} in every {_group_noun(page, target)}"


def _group_noun(page: PageContext, target: PageTarget) -> str:
    parsed = page.wording.parse(target.measures[0])
    slots, unit = page.wording.slots(parsed.monitor, parsed.keys), page.wording.timebase.unit
    starred = [key for key in parsed.keys if f"{key}=*" in target.aim.measure]
    if slots is None or starred != [parsed.keys[-1]]:
        return "group"
    seconds = round(slots[0] * unit.total_seconds()) if unit else 0
    return {1800: "half hour", 3600: "hour", 86_400: "day"}.get(seconds, "time slot")


def _result(page: PageContext, target: PageTarget, scenario: int) -> Content:
    judgement, unit = page.judge(target, scenario), page.unit(target.measures[0])
    if not judgement.verdicts:
        return tables.badge(Verdict.UNKNOWN, "No data")
    estimate = page.estimate(judgement.weakest, scenario)
    figure = tables.cell(unit.apart_from(target.aim.bound, estimate), estimate)
    if not target.is_for_each:
        return tables.badge(judgement.verdict), tag("div", figure)
    worst = tag("span.aside", f"Worst ({page.wording.group(judgement.weakest)}): ")
    lines = _groups(page, judgement, _group_noun(page, target))
    return tables.badge(judgement.verdict), lines, tag("div", worst, figure)


def _groups(page: PageContext, judgement: Judgement, noun: str) -> Iterator[Markup]:
    """Say in which groups a target is missed, or in doubt."""
    for tone, words in (("missed", "Missed"), ("unsure", "In doubt")):
        names = [name for name, each in judgement.verdicts.items() if tables.tone(each) == tone]
        if names:
            where = listed([page.wording.group(name) for name in names], 3)
            share = f"{len(names)} of {counted(len(judgement.verdicts), noun)}"
            yield tag("div.aside", f"{words} in {share}: {where}")


def _choice(page: PageContext, question: Question) -> Iterator[str]:
    """Say what ``best``, ``search`` or ``roster`` has chosen, and how sure that is."""
    goal, chosen = question.goal, question.chosen
    level = percent(page.data.design.confidence)
    if chosen is None:
        if goal is None:
            yield "No roster was found that meets every target."
        else:
            yield f"None of the {counted(len(page.labels), 'scenario')} meets every target."
    elif not question.settled:
        yield f"{page.name(chosen) or 'This roster'} is in the lead, but is not confirmed."
        yield "The study ended before the question was settled."
    elif goal is None:
        cost = "" if question.cost is None else f", at a cost of {spoken(question.cost)}"
        yield f"This roster meets every target{cost}."
        yield f"That holds with {level} confidence, to within each target's tolerance."
        yield "The roster comes from a search, so a cheaper one may exist."
    else:
        title, unit = page.wording.title(goal.measure), page.unit(goal.measure)
        among = "the scenarios that meet the targets" if question.limits else "the scenarios"
        yield f"The best choice is {page.name(chosen) or 'the only scenario'}."
        yield f"{title}: {page.figure(goal.measure, chosen)}."
        yield (
            f"With {level} confidence that is the {'lowest' if goal.sign > 0 else 'highest'} "
            f"of {among}, to within {unit.exact(goal.tolerance)}."
        )
        if question.ties:
            yield f"It ties with {listed(list(question.ties))}."


def _roster(page: PageContext) -> Markup | None:
    """Return how many work each shift. The only scenario is named after that parameter."""
    staff = page.data.design.scenarios.params[0].get(page.labels[0])
    if not isinstance(staff, Mapping):
        return None
    parsed = page.wording.parse(page.targets[0].measures[0])
    width, clock = page.wording.slots(parsed.monitor, parsed.keys) or (0, None)

    def hours(shift: object, clock: TimeAxis | None) -> str:
        span = (shift, shift + width) if is_number(shift) else shift  # type: ignore[operator]
        if isinstance(span, tuple) and isinstance(span[0], tuple):  # It has breaks.
            return ", ".join(hours(part, clock) for part in span)
        if isinstance(span, tuple) and clock is not None:
            return DASH.join(map(clock.spell, span))
        return str(shift)

    items = (tag("li", tag("b", f"{n:,}"), " for ", hours(s, clock)) for s, n in staff.items() if n)
    return join(tag("h3", "Staff on each shift"), tag("ul.roster", items))


def _count_verdicts(page: PageContext, every: str) -> str:
    """Say how many targets the only scenario meets."""
    verdicts = [tables.tone(page.judge(target, 0).verdict) for target in page.targets]
    counts = {"met": verdicts.count("met"), "missed": verdicts.count("missed")}
    counts["in doubt"] = verdicts.count("unsure")
    if len(verdicts) in counts.values():
        return f"{every.capitalize()} is {max(counts, key=counts.__getitem__)}."
    parts = [f"{n} {'is' if n == 1 else 'are'} {word}" for word, n in counts.items() if n]
    return f"Of {len(verdicts)} targets, {listed(parts)}."


def _against_targets(page: PageContext) -> Iterator[str]:
    """Say which scenarios meet the targets."""
    every = "every target" if len(page.targets) > 1 else "the target"
    if len(page.labels) == 1:
        yield _count_verdicts(page, every)
        return
    kinds: dict[str, list[str]] = {"met": [], "unsure": [], "missed": []}
    for scenario, label in enumerate(page.labels):
        kinds[tables.tone(page.verdict(scenario))].append(label)
    met, unsure, missed = kinds.values()

    def subject(labels: list[str], verb: str, ending: str = "s") -> str:
        many = f"{len(labels):,}" + f" of the {len(page.labels):,} scenarios" * (labels is met)
        who = many if len(labels) > MOST_COLUMNS else listed([quoted(each) for each in labels])
        return f"{who} {verb}{ending * (len(labels) == 1)}"

    if met:
        yield f"{subject(met, 'meet')} {every}."
    else:
        yield f"No scenario {'clearly ' * bool(unsure)}meets {every}."
        nearest, following = (page.misses(each) for each in page.ranking[:2])
        if not unsure and nearest < following:
            yield f"{quoted(page.labels[page.focus])} comes nearest, with the fewest misses."
    unfinished = [
        each for i, each in enumerate(page.labels) if page.verdict(i) == Verdict.UNFINISHED
    ]
    if unfinished:
        yield f"{subject(unfinished, 'leave')} too many customers at the end to tell."
    if rest := [each for each in unsure if each not in unfinished]:
        yield f"{subject(rest, 'need')} more runs to tell."
    if missed and (met or unsure):
        yield f"{subject(missed, 'miss', 'es')} {'at least one' if page.targets[1:] else 'it'}."


def _summary(page: PageContext) -> Iterator[str]:
    """With no question and no target, give the first measure."""
    if not page.measures:
        yield "Nothing was measured."
        yield "No named monitor has data, and the model returned no measure."
        return
    name = page.measures[0]
    title, unit = page.wording.title(name), page.unit(name)
    means = {i: page.estimate(name, i).mean for i in range(len(page.labels))}
    known = sorted((i for i in means if not math.isnan(means[i])), key=means.__getitem__) or [0]
    low, high = known[0], known[-1]
    if means[low] < means[high]:
        ends = [f"{page.figure(name, i)} with {quoted(page.labels[i])}" for i in (low, high)]
        yield f"{title}: from {ends[0]} to {ends[1]}."
        if 0 in page.data.difference(name, high, low):
            yield "That difference could be chance."
        return
    estimate = page.estimate(name, low)
    where = " in every scenario" if known[1:] else f" with {page.labels[low]}" * (len(means) > 1)
    yield f"{title}: {unit.figure(estimate)}{where}."
    # If the model has fits and can be run again, a wider interval is given in place of this.
    if estimate.half_width > 0 and not (page.data.design.fitted and page.data.experiment):
        yield f"Its {percent(estimate.confidence)} interval is {unit.interval(estimate)}."
