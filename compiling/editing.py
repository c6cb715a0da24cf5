"""Edit the lines of a module so that each keeps its number, which error messages show."""

from __future__ import annotations

import ast


def methods_of(owner: ast.ClassDef) -> dict[str, ast.FunctionDef]:
    """Return the methods of a class, by name."""
    return {each.name: each for each in owner.body if isinstance(each, ast.FunctionDef)}


def replace_statement(lines: list[str], statement: ast.stmt, line: str = "") -> None:
    """Put one ``line`` in the place of ``statement``, and leave its other lines blank."""
    span = slice(statement.lineno - 1, statement.end_lineno)
    lines[span] = [line] + [""] * (len(lines[span]) - 1)


def decorate(lines: list[str], method: ast.FunctionDef, decorator: str) -> None:
    """Write ``decorator`` on the blank line above ``method``."""
    above = min([method.lineno, *(each.lineno for each in method.decorator_list)]) - 2
    if lines[above].strip():
        raise ValueError(f"The method {method.name} needs a blank line above it.")
    lines[above] = f"    {decorator}"


def import_cython(source: str) -> str:
    """Return ``source`` with ``import cython`` on its first blank line after ``__future__``."""
    future = "from __future__ import annotations\n"
    return source.replace(f"{future}\n", f"{future}import cython\n", 1)
