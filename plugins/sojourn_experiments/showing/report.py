"""Results as a table for people to read, in text or in HTML."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from sojourn.support import Table
from sojourn_experiments.errors import some
from sojourn_experiments.estimating.estimate import Estimate, number, percent, rounded, spell
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.scenarios import label

_WIDTH = 88
AT_LEAST = 'A figure that is "at least" counts those who were left at the end by their time so far.'


class _Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]  #: A row of one cell is the heading of those that follow.
    notes: list[str]


def text(results: ResultData, measures: Sequence[str]) -> str:
    """Return the settings, the table and any warnings, as plain text."""
    grid = _grid(results, measures)
    indent = "  " * (len(results.scenarios) > 1)
    rows = [grid.header, *(r if len(r) == 1 else [indent + r[0], *r[1:]] for r in grid.rows)]
    table = aligned(rows, "<".ljust(len(grid.header), ">")) if grid.rows else ""
    notes = [*grid.notes, *(f"Warning: {warning}" for warning in results.warnings)]
    blocks = [wrapped(heading(results)), table, *map(wrapped, notes)]
    return "\n\n".join(filter(None, blocks))


def html(results: ResultData, measures: Sequence[str]) -> str:
    """Return the settings, any warnings and the table, as a fragment of HTML."""
    warnings = "".join(
        f'<p class="warning" style="white-space:pre-line"><b>Warning:</b> {escape(warning)}</p>'
        for warning in results.warnings
    )
    grid = _grid(results, measures)
    notes = "".join(f'<p class="note">{escape(note)}</p>' for note in grid.notes)
    table = Table(grid.header, grid.rows).html()
    return f"<p>{escape(heading(results))}</p>{warnings}{table}{notes}"


def heading(results: ResultData) -> str:
    """Return a line that says what was run."""
    design, count = results._design, results.replications
    scenarios = design.scenarios
    noun = "batches of one run" if results.batched else "replication" + "s" * (count != 1)
    unit = f" {design.unit}" if design.unit and design.unit.isalpha() else ""
    each = f" for each of {len(scenarios)} scenarios" if len(scenarios) > 1 else ""
    fixed = {name: v for name, v in scenarios.shared.items() if name not in scenarios.varied}
    parts = [
        f"{count:,} {noun}{each}",
        f"until {number(design.until)}{unit}" if design.until is not None else "",
        f"warm-up {number(design.warmup)}" if design.warmup else "",
        "" if design.seed is None else f"seed {design.seed}",
    ]
    params = label(scenarios.params[0] if len(scenarios) == 1 else fixed)
    return ", ".join(filter(None, parts)) + (f"; {params}" if params else "")


def _grid(results: ResultData, measures: Sequence[str]) -> _Grid:
    labels = list(results.scenarios)
    several, repeated = len(labels) > 1, results.replications > 1
    estimates = {
        (name, i): results._estimate(name, i) for name in measures for i in range(len(labels))
    }
    are_means = all(not each.pooled or each.name.endswith(".mean") for each in estimates.values())
    interval = f"{percent(results._design.confidence)} interval"
    columns = {  # Each key is a heading, and whether the column is wanted.
        "measure": True,
        "kind": any(name != each.name for (name, _), each in estimates.items()),
        "value" if not repeated else "mean" if are_means else "estimate": True,
        interval: repeated,
        "n": repeated and any(each.missing for each in estimates.values()),
        "theory": any(name in known for known in results._theory for name in measures),
        "difference": several,
        f"its {interval}": several and repeated,
    }
    rows = []
    for (name, i), estimate in estimates.items():
        if several and i == 0:
            rows.append([estimate.name])
        known = results._theory[i].get(name)
        cells = [
            labels[i] if several else estimate.name,
            "pooled" if estimate.pooled else "per run",
            *spell(estimate),
            f"{estimate.n:,}",
            "" if known is None else rounded(known, estimate),
            *(spell(results._difference(name, i, 0)) if i else ("", "")),
        ]
        rows.append([cell for cell, wanted in zip(cells, columns.values(), strict=True) if wanted])
    header = [title for title, wanted in columns.items() if wanted]
    return _Grid(header, rows, list(_notes(results, list(estimates.values()))))


def _notes(results: ResultData, estimates: list[Estimate]) -> Iterator[str]:
    if not estimates:
        yield "Nothing was measured: no named monitor has data, and the model returned no measure."
        return
    first, *others = results.scenarios
    seeded = results.seed is not None
    if others:
        pairing = "on common random numbers" if seeded else "by the number of the replication"
        yield f"Each difference is from {first}, paired {pairing}."
    if any(each.at_least for each in estimates):
        yield AT_LEAST
    if results._design.fitted and results.replications > 1:
        yield (
            f"{fits_as_exact(results._design.fitted)} The experiment's uncertainty() gives a "
            "wider one, which allows for how little data they have."
        )
    if results.batched:
        yield "A count, a sum or an extreme is that of one batch."
    if results.replications == 1:
        more = "ask for" if seeded else "run"
        yield f"One replication gives no interval: {more} more to see how far to trust it."
    elif any(each.missing for each in estimates):
        yield "n counts the values that there are: a mean of no samples, say, gives none."
    elif seeded and not any(each.sd for each in estimates):
        yield "Nothing varied. If the model should be random, let it draw from its environment."


def fits_as_exact(names: Sequence[str], subject: str = "These intervals") -> str:
    """Say what the intervals of a study with fitted parameters leave out."""
    return f"{subject} take the fits as exact ({some(names)})."


def aligned(rows: Sequence[Sequence[str]], sides: str) -> str:
    """Lay rows out in columns, each set left or right by a ``<`` or a ``>`` in ``sides``.

    A shorter row is a heading, which widens no column.
    """
    cells = [[*map(printable, row)] for row in rows]
    full = [row for row in cells if len(row) == len(sides)]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
    return "\n".join("   ".join(map(format, row, formats)).rstrip() for row in cells)


def wrapped(paragraph: str) -> str:
    """Break a paragraph into lines for a terminal."""
    lines = map(printable, paragraph.split("\n"))
    return "\n".join(textwrap.fill(line, _WIDTH, break_on_hyphens=False) for line in lines)


def printable(words: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in words)
