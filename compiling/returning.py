"""Let a function that returns nothing report its errors as C does.

A caller learns most cheaply that a C function has raised if it returns an ``int``, so the ``.pxd``
files declare ``int ... except -1`` where the source says ``-> None``. Cython returns zero at the
end of such a function, but refuses a bare ``return``, so each of those becomes ``return 0``.
"""

from __future__ import annotations

import ast
from collections.abc import Iterable

from compiling import headers


def int_methods(all_headers: Iterable[str]) -> dict[str, set[str]]:
    """Return, for each C class, its methods that return an ``int``, inherited ones included."""
    classes = [found for header in all_headers for found in headers.classes(header)]

    def methods(wanted: str) -> set[str]:
        found: set[str] = set()
        for name, base, body in classes:
            if name == wanted:
                found |= headers.int_functions(body) | methods(base)
        return found

    return {name: methods(name) for name, _, _ in classes}


def return_zero(header: str, source: str, methods: dict[str, set[str]]) -> str:
    """Return ``source`` with ``return 0`` for each bare ``return`` that Cython would refuse."""
    module, lines = ast.parse(source), source.split("\n")
    scopes = [(module.body, headers.int_functions(header))]
    own = {each.name for each in headers.classes(header)}
    for node in module.body:
        if isinstance(node, ast.ClassDef) and node.name in own:
            scopes.append((node.body, methods[node.name]))
    for body, names in scopes:
        functions = [f for f in body if isinstance(f, ast.FunctionDef) and f.name in names]
        for each in (each for function in functions for each in ast.walk(function)):
            if isinstance(each, ast.Return) and each.value is None:
                lines[each.lineno - 1] = lines[each.lineno - 1].replace("return", "return 0", 1)
    return "\n".join(lines)
