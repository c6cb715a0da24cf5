"""Parse the values of ``--set NAME=A,B,C``, and refuse any that are ambiguous."""

from __future__ import annotations

import ast
import contextlib
import itertools
import re
import warnings
from typing import Any

from sojourn_experiments.errors import UsageError
from sojourn_experiments.running.checks import limits

_WORDS = {"true": True, "false": False, "none": None}
_NUMBER = re.compile(r"[+-]?(\d+|inf|infinity|nan)", re.I | re.A)
_RANGE = re.compile(r"range\s*\((.*)\)", re.S)
# A quote opens text only where a value starts, so that O'Neil is a word.
_TOKEN = re.compile(r"""(?:^|(?<=[,:(\[{]))\s*(?:'(?:\\.|[^'])*'|"(?:\\.|[^"])*")|.""", re.S)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


def parse(name: str, text: str) -> list[Any]:
    """Read values between commas: Python's literals, ranges, or else words."""
    try:
        values: list[Any] = []
        for word in _split(text):
            values += _range(match[1]) if (match := _RANGE.fullmatch(word)) else [_value(word)]
        return values
    except ValueError as error:
        raise UsageError(f"--set {name}={text}: {error}") from None


def _split(text: str) -> list[str]:
    """Cut at the commas that are outside brackets and quotes."""
    words = [""]
    expected: list[str] = []
    for token in _TOKEN.findall(text):
        if token == "," and not expected:
            words.append("")
            continue
        words[-1] += token
        if token in _CLOSERS:
            expected.append(_CLOSERS[token])
        elif expected[-1:] == [token]:
            expected.pop()
    if expected and "," in words[-1]:
        raise ValueError(f"it lacks a closing {expected[-1]!r}.")
    words = [word.strip() for word in words]
    words = words[:-1] if len(words) > 1 and not words[-1] else words
    if not all(words):
        raise ValueError("it has an empty value.")
    for before, word in itertools.pairwise(words):
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}", before) and re.fullmatch(r"0\d\d(\.\d*)?", word):
            raise ValueError(
                f"a comma separates values, so {before},{word} would be two. Write a number "
                "with no commas, as in 10000 or 10_000."
            )
    return words


def _range(arguments: str) -> range:
    try:
        values = range(*map(int, arguments.split(",")))
    except (TypeError, ValueError):
        raise ValueError("a range needs one to three whole numbers, as in range(1,4).") from None
    if not values:
        raise ValueError(f"{values} has no values.")
    limits.check_scenarios(len(values[: limits.MOST_SCENARIOS + 1]), at_least=True)
    return values


def _value(word: str) -> Any:
    is_sequence = word[0] in "[(" and word[-1] == _CLOSERS[word[0]] and word[1:-1].strip()
    inner = _split(word[1:-1]) if is_sequence else []  # Python would take [10,000] for [10, 0].
    with contextlib.suppress(ValueError, SyntaxError, TypeError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Python warns of a word such as 2if before it refuses it.
        if "#" not in word or word[0] in "'\"[({":  # Python would take the rest for a comment.
            return ast.literal_eval(word)
    if _NUMBER.fullmatch(word):
        return int(word) if word[-1].isdigit() else float(word)
    if inner:
        values = [*map(_value, inner)]
        return values if word[0] == "[" else tuple(values) if "," in word else word
    if "," in word:
        raise ValueError(
            f"{word} is neither a literal nor a range. For text, put it in quotes; for an object, "
            "give the scenarios in the file's settings."
        )
    return _WORDS.get(word.lower(), word)
