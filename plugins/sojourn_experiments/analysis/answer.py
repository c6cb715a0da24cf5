"""The base of the results of ``uncertainty``, ``sensitivity`` and ``calibrate``."""

from __future__ import annotations

from html import escape
from os import PathLike
from typing import Any

from sojourn.support import Table
from sojourn_experiments.results import Results
from sojourn_experiments.showing.report import printable, wrapped


class Answer:
    """An answer that prints as a finding, a table and any warnings, and has a page's section."""

    #: The replications of the scenario as it is or, for a calibration, as it was found.
    results: Results
    replications: int  #: How many were run in all.
    warnings: tuple[str, ...]  #: Reasons for doubt.

    def to_html(self, path: str | PathLike[str], experiment: Any = None, **options: Any) -> None:
        """Write a page with a section for this answer. The arguments are those of ``Results``'."""
        answers = [self, *options.pop("answers", ())]
        self.results.to_html(path, experiment, answers=answers, **options)

    def __repr__(self) -> str:
        finding, *warnings = map(wrapped, self._paragraphs())
        table = [str(self._table())] if self._rows()[1:] else []
        return "\n\n".join([finding, *table, *warnings])

    def _repr_html_(self) -> str:
        finding, *warnings = (f"<p>{escape(each)}</p>" for each in self._paragraphs())
        return "".join([finding, self._table().html(), *warnings])

    def _paragraphs(self) -> list[str]:
        warnings = (f"Warning: {each}" for each in self.warnings)
        return [*map(printable, [self._finding(), *warnings])]

    def _table(self) -> Table:
        header, *rows = ([*map(printable, row)] for row in self._rows())
        return Table(header, rows)

    def _finding(self) -> str:
        raise NotImplementedError

    def _rows(self) -> list[list[str]]:
        """Return the header, and then each row."""
        raise NotImplementedError
