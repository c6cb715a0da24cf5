"""Put the bodies of inline methods where other modules can see them.

C inlines a function across files only if its body is in a header, and Cython's headers are the
``.pxd`` files. So each method that a ``.pxd`` file declares ``cdef inline`` has its body moved
there from the ``.py`` file, in the copy of the sources that is compiled. It is written once, and
a short call from one plugin to another costs nothing.

Cython reads a directive only where the body is. So ``nonecheck(False)`` moves from a declaration
to its method in the ``.py`` file, and from the top of a module to each of its inline methods.
"""

from __future__ import annotations

import ast
import re
import textwrap

from compiling import editing, headers

#: A declaration, which may run over several lines. One that has a body ends in a colon.
_INLINE = re.compile(r"^    cdef inline [\w ]*?(\w+)\([^)]*\)[^:\n]*$", re.MULTILINE)
#: A directive, any other decorators, and the start of a declaration that is not inline.
_DIRECTIVE = re.compile(
    r"    (@cython.nonecheck\(False\))\n((?:    @.*\n)*    cdef (?!inline).*?(\w+)\()"
)


def move_bodies(header: str, source: str) -> tuple[str, str]:
    """Return ``header`` with the bodies of its inline methods, and ``source`` without them."""
    lines = source.splitlines()
    directive = "    @cython.nonecheck(False)\n" if "nonecheck=False" in lines[0] else ""
    methods = {
        owner.name: editing.methods_of(owner)
        for owner in ast.parse(source).body
        if isinstance(owner, ast.ClassDef)
    }

    def find(declaration: re.Match[str], name: str) -> ast.FunctionDef:
        owner = headers.classes(declaration.string[: declaration.start()])[-1]
        return methods[owner.name][name]

    def without_directive(declaration: re.Match[str]) -> str:
        editing.decorate(lines, find(declaration, declaration[3]), declaration[1])
        return declaration[2]

    def with_body(declaration: re.Match[str]) -> str:
        method = find(declaration, declaration[1])
        editing.replace_statement(lines, method)
        body = "\n".join(ast.unparse(_Unannotate().visit(each)) for each in method.body)
        return f"{directive}{declaration[0]}:\n{textwrap.indent(body, ' ' * 8)}"

    header = _INLINE.sub(with_body, _DIRECTIVE.sub(without_directive, header))
    return header, "\n".join([*lines, ""])


class _Unannotate(ast.NodeTransformer):
    """Drops the annotations of variables, which are for mypy."""

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        if node.value is None:
            return ast.Pass()
        return ast.copy_location(ast.Assign([node.target], node.value), node)
