"""Sort runs into scenarios, by the capacities, variables and input files in which they differ."""

from __future__ import annotations

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from sojourn_monitors.api import label_order
from sojourn_simpy._insight.files import Digests, Listened, outputs_among
from sojourn_simpy._insight.recording import RunRecord
from sojourn_simpy._insight.values import DataDigest

#: The name and the value of each thing that sets a scenario apart.
Key: TypeAlias = tuple[tuple[str, Any], ...]
#: The value of one such thing in each run, or None in a run that lacks it.
_Column: TypeAlias = list[Any]
#: How many files each site has read, for each run.
_FileCounts: TypeAlias = set[tuple[int, ...]]

#: What a scenario's label calls the file that it has read.
INPUT_FILE = "input_file"
_SEED_WORDS = {"seed", "seeds", "rng", "random", "stream", "entropy"}
_OUTPUT_WORDS = {"verbose", "debug", "plot"}
#: A name that is made of these words alone, such as ``run_number``, counts the runs.
_RUN_WORDS = re.compile(
    r"rep(lica(te|tion)?)?|run|trial|iter(ation)?|sim(ulation)?|sample|episode|current|"
    r"num(ber)?|no|nr|id|index|idx|count(er)?|name|label"
)
#: A whole number with one of these words in its name shows that the script repeats its runs.
_REPLICATION_WORDS = {"rep", "replication", "replicate"}
_NUMBERING_WORDS = {*_REPLICATION_WORDS, "seed", "run", "trial"}
#: These names may count the runs, or be parameters.
_COUNTER_NAMES = {"i", "j", "r", "s", "t", "day"}


def scenarios_of(
    records: Sequence[RunRecord], listened: Listened, by: Sequence[str] | None, sort: bool
) -> dict[Key, list[RunRecord]]:
    """Group the runs by scenario. ``by`` names the variables to go by, if the user has chosen.

    The scenarios come in the order of their first runs or, with ``sort``, of their values.
    """
    keys: list[Key] = [() for _ in records]
    for name, column in _capacities(records):
        keys = _extended(keys, name, column)
    for name, column, is_parameter in _candidates(records, listened, by):
        finer = _extended(keys, name, column)
        having = [pair for pair in zip(keys, finer, strict=True) if pair[0] != pair[1]]
        # A variable that only follows from another would make the label longer for nothing.
        splits = len(set(having)) > len({key for key, _ in having})
        # A value that several runs share is no random draw, whatever it looks like.
        if splits and (is_parameter or min(Counter(finer).values()) > 1):
            keys = finer
    groups = defaultdict(list)
    for key, record in zip(keys, records, strict=True):
        groups[key].append(record)
    ordered = sorted(groups, key=lambda key: [(name, label_order(value)) for name, value in key])
    return {key: groups[key] for key in (ordered if sort else groups)}


def _extended(keys: list[Key], name: str, column: _Column) -> list[Key]:
    pairs = zip(keys, column, strict=True)
    return [key if value is None else (*key, (name, _label(value))) for key, value in pairs]


def _capacities(records: Sequence[RunRecord]) -> Iterator[tuple[str, _Column]]:
    late = {name for each in records for name in each.made_later}
    for name in dict.fromkeys(name for each in records for name in each.capacities):
        values = {each.capacities.get(name) for each in records}
        # It may be chance that a run never came to make one of the later resources.
        if len(values) > 1 and not (name in late and None in values):
            yield name, [each.capacities.get(name, 0.0) for each in records]


def _candidates(
    records: Sequence[RunRecord], listened: Listened, by: Sequence[str] | None
) -> Iterator[tuple[str, _Column, bool]]:
    """Yield what may tell the runs apart, and whether each is sure to be a parameter.

    Whatever makes the clearest label comes first.
    """
    outputs = outputs_among(files for each in records for files in each.files.values())
    inputs = [_without(outputs, each.files) for each in records]
    for_pools = [
        {path: files[path] for path in filter(listened.is_given, files)}
        for files in listened.unclaimed
    ]
    reads = [for_pools, *(each.values() for each in inputs)]
    counts = {tuple(len(_contents(files)) for files in sites) for sites in reads}
    variables, numbering = dict(_variables(records, by, counts)), _numbering(records)
    for name in [name for name in variables if by is not None or _looks_set(name, variables)]:
        yield name, variables[name], True
    for name, column, paths in _input_files(inputs):
        # If a script writes a file for each of many runs, it has most likely drawn the contents.
        is_many = len({*column}) >= (3 if numbering else 10)
        if by is None or name in by:
            yield name, column, by is not None or not is_many or all(map(listened.is_given, paths))
    for name, column in variables.items():
        yield name, column, _may_come_from_files({*column} - {None}, counts, numbering)


def _without(outputs: set[str], sites: Mapping[str, Digests]) -> dict[str, Digests]:
    return {
        site: {path: digest for path, digest in files.items() if path not in outputs}
        for site, files in sites.items()
        if files.keys() - outputs
    }


def _numbering(records: Sequence[RunRecord]) -> set[str]:
    """Return the words, such as ``seed``, by which the script numbers its runs."""
    values = defaultdict(set)
    for record in records:
        for name, variable in record.variables.items():
            if type(variable.value) is int:
                values[name].add(variable.value)
    varied = [name for name in values if len(values[name]) > 1]
    return _NUMBERING_WORDS & {word for name in varied for word in _words(name)}


def _variables(
    records: Sequence[RunRecord], by: Sequence[str] | None, counts: _FileCounts
) -> Iterator[tuple[str, _Column]]:
    """Yield the variables that the user has named, or else those that may be parameters."""
    names = dict.fromkeys(name for each in records for name in each.variables)
    found = {name: [each.variables.get(name) for each in records] for name in names}
    seeds = [own for name, own in found.items() if _SEED_WORDS.intersection(_words(name))]
    for name, own in found.items():
        column = [None if each is None else each.value for each in own]
        is_reached = any(each.is_reached for each in own if each is not None)
        if by is not None:
            is_wanted = name in by
        elif not is_reached and own in seeds:  # It is only passed on as the seed.
            is_wanted = False
        else:
            is_wanted = _may_be_parameter(name, {*column} - {None}, is_reached, counts)
        if is_wanted:
            yield name, column


def _input_files(inputs: list[dict[str, Digests]]) -> Iterator[tuple[str, _Column, set[str]]]:
    """Yield a column of file names, and the paths, for each site that has read different things."""
    count = 0
    for site in dict.fromkeys(site for each in inputs for site in each):
        column = [each.get(site) for each in inputs]
        versions = {_contents(files): files for files in column if files is not None}
        if len(versions) > 1:
            count += 1
            labels = _file_labels(versions)
            name = INPUT_FILE if count == 1 else f"{INPUT_FILE}#{count}"
            named = [None if files is None else labels[_contents(files)] for files in column]
            yield name, named, {path for each in versions.values() for path in each if each[path]}


def _contents(files: Digests) -> frozenset[str]:
    return frozenset(filter(None, files.values()))


def _file_labels(versions: Mapping[frozenset[str], Digests]) -> dict[frozenset[str], str]:
    """Name each version of a site's input after the files that the other versions lack."""
    common = frozenset.intersection(*versions)
    here = os.path.join(os.getcwd(), "")
    labels, counts = {}, Counter[str]()
    for contents, files in versions.items():
        own = contents - common or contents
        label = "+".join(path.removeprefix(here) for path in files if files[path] in own) or "none"
        counts[label] += 1
        labels[contents] = label if counts[label] == 1 else f"{label}#{counts[label]}"
    return labels


def _may_come_from_files(distinct: set[Any], counts: _FileCounts, numbering: set[str]) -> bool:
    """Say whether a script may have read all these values before its runs, one from each file.

    That is so if one site has read as many files as there are values. Data sets are often read
    on a line each, so for them it is enough that the script has read that many in all, unless it
    numbers its runs. A script that numbers replications has several runs for any value of a file.
    """
    if numbering & _REPLICATION_WORDS:
        return False
    if not numbering and any(isinstance(each, DataDigest) for each in distinct):
        return any(len(distinct) <= sum(own) for own in counts)
    return any(len(distinct) in own for own in counts)


def _may_be_parameter(name: str, distinct: set[Any], is_reached: bool, counts: _FileCounts) -> bool:
    """Say whether a variable differs between runs, and is no seed or counter."""
    words = _words(name)
    if len(distinct) < 2 or (_SEED_WORDS | _OUTPUT_WORDS).intersection(words):
        return False
    if words and all(map(_RUN_WORDS.fullmatch, words)) and not any(map(_is_word, distinct)):
        return False
    if not all(type(each) is int for each in distinct):
        return True
    if is_reached and any(len(distinct) in own for own in counts):  # It chooses one of the files.
        return True
    signs_of_a_counter = [not is_reached, "_".join(words) in _COUNTER_NAMES, _counts_up(distinct)]
    return sum(signs_of_a_counter) < 2


def _words(name: str) -> list[str]:
    own = name.partition("#")[0].rpartition(".")[2]
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", own)]


def _looks_set(name: str, variables: Mapping[str, _Column]) -> bool:
    """Say whether a variable's values were set on purpose, and not drawn at random."""
    distinct = {*variables[name]} - {None}
    # A name with three values in one run belongs to customers, each of which has its own.
    if f"{name.partition('#')[0]}#3" in variables:
        return False
    return name == "processes" or all(map(_looks_chosen, distinct)) or _is_grid(distinct)


def _is_grid(distinct: set[Any]) -> bool:
    """Say whether some numbers are evenly spaced, by their differences or by their ratios."""
    if len(distinct) < 3 or not all(isinstance(each, int | float) for each in distinct):
        return False
    values = sorted(distinct)
    triples = list(zip(values, values[1:], values[2:], strict=False))
    return all(math.isclose(a + c, 2 * b) for a, b, c in triples) or all(
        math.isclose(a * c, b * b) for a, b, c in triples
    )


def _counts_up(distinct: set[int]) -> bool:
    is_unbroken = max(distinct) - min(distinct) == len(distinct) - 1
    return is_unbroken and (min(distinct) in (0, 1) or len(distinct) >= 5)


def _looks_chosen(value: Any) -> bool:
    """Say whether a person would write a value, or get it by dividing two such values."""
    if isinstance(value, tuple):
        return all(map(_looks_chosen, value))
    if isinstance(value, str):
        return _is_word(value)
    if not math.isfinite(value) or math.isclose(float(f"{value:.5g}"), value, rel_tol=1e-13):
        return True
    near = Fraction(value).limit_denominator(1000)
    return abs(value) < 1e5 and math.isclose(near, value, rel_tol=1e-13)


def _is_word(value: Any) -> bool:
    """Say whether a value is a name. Text with a digit, such as ``out3.csv``, may count runs."""
    return isinstance(value, str) and (value.startswith("lambda") or not re.search(r"\d", value))


def _label(value: Any) -> Any:
    if isinstance(value, DataDigest):
        return str(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
