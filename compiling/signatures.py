"""Give compiled classes the signatures that ``inspect.signature`` and ``help`` show.

A class that is written in C has a signature only if its docstring starts with one. Cython puts
none there, so it is added in the copy of the sources that is compiled.
"""

from __future__ import annotations

import ast

from compiling import editing, headers


def sign(header: str, source: str) -> str:
    """Return ``source`` with a signature for each class in ``header``. Lines keep their numbers."""
    lines, compiled = source.split("\n"), {each.name for each in headers.classes(header)}
    for owner in ast.parse(source).body:
        if not (isinstance(owner, ast.ClassDef) and owner.name in compiled):
            continue
        methods = editing.methods_of(owner)
        # A class with a base and no __init__ is left to show the signature of that base.
        if ast.get_docstring(owner) and ("__init__" in methods or not owner.bases):
            parameters = (
                _format_parameters(methods["__init__"].args) if "__init__" in methods else ""
            )
            start = f"{owner.name}({parameters})\n--\n\n"
            row = owner.body[0].lineno - 1
            lines[row] = lines[row].replace('"""', f'{start!r} """', 1)
        for name, method in methods.items():
            if name[0] != "_" and not all(map(_is_literal, _defaults(method.args))):
                # A signature in text cannot show such defaults, but a bound method keeps them.
                editing.decorate(lines, method, "@cython.binding(True)")
    return "\n".join(lines)


def _format_parameters(arguments: ast.arguments) -> str:
    """Return the parameters after ``self``, with no annotations, as ``inspect`` can read them."""
    for each in ast.walk(arguments):
        if isinstance(each, ast.arg):
            each.annotation = None
    del (arguments.posonlyargs or arguments.args)[0]
    arguments.defaults = [_literal(each) for each in arguments.defaults]
    arguments.kw_defaults = [each and _literal(each) for each in arguments.kw_defaults]
    return ast.unparse(arguments)


def _literal(default: ast.expr) -> ast.expr:
    if _is_literal(default):
        return default
    return ast.Constant(float("inf") if ast.unparse(default) in ("inf", "math.inf") else ...)


def _defaults(arguments: ast.arguments) -> list[ast.expr]:
    return [*arguments.defaults, *filter(None, arguments.kw_defaults)]


def _is_literal(default: ast.expr) -> bool:
    try:
        ast.literal_eval(default)
    except ValueError:
        return False
    return True
