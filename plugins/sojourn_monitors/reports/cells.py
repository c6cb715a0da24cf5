"""Text that a spreadsheet shows as it is."""

from __future__ import annotations


def text_cell(text: str) -> str:
    """Return ``text`` so that a spreadsheet will not take it for a formula.

    Text that starts like one gets an apostrophe in front. Quoting is the CSV writer's job.
    """
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text
