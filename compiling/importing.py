"""Let a compiled module import through another package's front door, as any other does.

Cython allows a module to import a name that its ``.pxd`` file has declared only from the module
that defines it. In the copy that is compiled, each such name is imported from there.
"""

from __future__ import annotations

import ast

from compiling import editing, headers


def import_directly(header: str, source: str) -> str:
    """Return ``source`` with each name that ``header`` declares imported from the same module."""
    homes = {
        name: module for module, name in headers.cimports(header) if module.startswith("sojourn")
    }
    lines = source.split("\n")
    for node in ast.parse(source).body:
        if not isinstance(node, ast.ImportFrom):
            continue
        names = [ast.unparse(each) for each in node.names]
        if homes.keys() & names:
            imports = (f"from {homes.get(name, node.module)} import {name}" for name in names)
            editing.replace_statement(lines, node, "; ".join(imports))
    return "\n".join(lines)
