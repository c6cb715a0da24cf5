"""Find where a package reaches into another, or tests for an exact type, by reading the source.

A private name is taken to be another package's if the package that uses it never defines it, if
it belongs to a base class from elsewhere, or if it is read from something whose annotation names
a class from elsewhere.
"""

import ast
import re
from collections import defaultdict
from typing import NamedTuple

#: Underscore names that are public by Python's, or by Jupyter's, convention.
CONVENTIONAL = {"_asdict", "_fields", "_make", "_replace", "_repr_html_"}
#: No part is of these types, or of a library's, so to test for one favours no built-in part.
PYTHONS_OWN = {"bool", "dict", "float", "int", "list", "set", "str", "tuple"}


class Source(NamedTuple):
    package: str
    path: str
    text: str


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in {"_", *CONVENTIONAL}


def is_self(node):
    return isinstance(node, ast.Name) and node.id in ("self", "cls")


def defined_in(tree):
    """Return the private names that a module or a class defines."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            names.update([node.attr] if is_self(node.value) else [])
    return set(filter(is_private, names))


def code_lines(text):
    """Yield the number and the code of each line of Cython, without comments and docstrings."""
    text = re.sub(r'""".*?"""', lambda found: "\n" * found[0].count("\n"), text, flags=re.S)
    return enumerate((line.partition("#")[0] for line in text.splitlines()), 1)


class Project:
    """The sources of some packages."""

    def __init__(self, sources):
        self.sources = list(sources)
        self.packages = {source.package for source in self.sources}
        self.trees = {s: ast.parse(s.text) for s in self.sources if s.path.endswith(".py")}
        self.defined = defaultdict(set)
        self.classes = defaultdict(list)
        for source in self.sources:
            if source in self.trees:
                self.defined[source.package] |= defined_in(self.trees[source])
                for node in ast.walk(self.trees[source]):
                    if isinstance(node, ast.ClassDef):
                        self.classes[source.package, node.name].append((source, node))
            else:
                code = "\n".join(line for _, line in code_lines(source.text))
                self.defined[source.package].update(re.findall(r"(?<![\w.])_\w+", code))

    def private_uses(self):
        """Return a line of text for each use of another package's underscore name."""
        return self._report(self._private_in_python, self._private_in_cython)

    def exact_type_tests(self):
        """Return a line of text for each test that a subclass would fail."""
        return self._report(self._exact_in_python, self._exact_in_cython)

    def _report(self, in_python, in_cython):
        found = {
            (source.path, line, what)
            for source in self.sources
            for line, what in (in_python if source in self.trees else in_cython)(source)
        }
        return [f"{path}:{line}: {what}" for path, line, what in sorted(found)]

    def _is_foreign(self, source, module):
        return module.partition(".")[0] in self.packages - {source.package}

    def _imports(self, source):
        """Return the package and the name there of what a module imports, by its name here."""
        return {
            alias.asname or alias.name: ((node.module or "").partition(".")[0], alias.name)
            for node in ast.walk(self.trees[source])
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }

    def _ancestors(self, source, cls):
        for base in cls.bases:
            name = ast.unparse(base).partition("[")[0]
            for found in self.classes.get(
                self._imports(source).get(name, (source.package, name)), ()
            ):
                if found[1] is not cls:
                    yield found
                    yield from self._ancestors(*found)

    def _private_in_python(self, source):
        tree, imports = self.trees[source], self._imports(source)
        foreign = {
            name for name, (package, _) in imports.items() if self._is_foreign(source, package)
        }
        strangers = foreign | self._annotated_as(tree, foreign)
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    dotted = f"{getattr(node, 'module', None) or ''}.{alias.name}".lstrip(".")
                    if self._is_foreign(source, dotted) and any(map(is_private, dotted.split("."))):
                        yield node.lineno, dotted
            elif isinstance(node, ast.ClassDef):
                yield from self._inherited(source, node)
            elif (access := attribute_access(node)) and is_private(access[1]):
                holder, name = access
                last = getattr(holder, "id", None) or getattr(holder, "attr", None)
                if (last, name) == ("os", "_exit"):  # Python documents it.
                    continue
                elsewhere = any(name in self.defined[p] for p in self.packages - {source.package})
                if elsewhere and (name not in self.defined[source.package] or last in strangers):
                    yield node.lineno, name

    def _annotated_as(self, tree, classes):
        """Return the variables and fields that are only ever annotated with one of ``classes``."""
        verdicts = defaultdict(set)
        for node in ast.walk(tree):
            if isinstance(node, ast.arg | ast.AnnAssign) and node.annotation is not None:
                name = node.arg if isinstance(node, ast.arg) else ast.unparse(node.target)
                kind = ast.unparse(node.annotation).removesuffix(" | None")
                verdicts[name.rpartition(".")[2]].add(kind in classes)
        return {name for name, verdict in verdicts.items() if verdict == {True}}

    def _inherited(self, source, cls):
        theirs = set()
        for other, ancestor in self._ancestors(source, cls):
            theirs |= defined_in(ancestor) if other.package != source.package else set()
        for node in ast.walk(cls):
            if isinstance(node, ast.FunctionDef) and node.name in theirs:
                yield node.lineno, node.name
            elif isinstance(node, ast.Attribute) and is_self(node.value) and node.attr in theirs:
                yield node.lineno, node.attr
        for name in theirs & defined_in(ast.Module([n for n in cls.body if is_field(n)], [])):
            yield cls.lineno, name

    def _private_in_cython(self, source):
        for found in re.finditer(r"^ *from (\S+) c?import (\([^)]*\)|.*)", source.text, re.M):
            names = [found[1], *re.findall(r"(?<!as )\b\w+", found[2].partition("#")[0])]
            private = [name for name in ".".join(names).split(".") if is_private(name)]
            for name in private if self._is_foreign(source, found[1]) else ():
                yield source.text.count("\n", 0, found.start()) + 1, name
        for number, line in code_lines(source.text):
            for name in filter(is_private, re.findall(r"\.(_\w+)", line)):
                if name not in self.defined[source.package] and "import" not in line:
                    yield number, name

    def _libraries(self, source):
        """Return the names that a module imports from outside the project."""
        return {
            alias.asname or alias.name
            for node in ast.walk(self.trees[source])
            if isinstance(node, ast.Import | ast.ImportFrom)
            for alias in node.names
            if (getattr(node, "module", None) or alias.name).partition(".")[0] not in self.packages
        }

    def _exact_in_python(self, source):
        allowed = PYTHONS_OWN | self._libraries(source)
        for node in ast.walk(self.trees[source]):
            if isinstance(node, ast.Compare):
                others = [side for side in (node.left, *node.comparators) if not is_type_of(side)]
                named = set(re.findall(r"(?<![\w.])\w+", " ".join(map(ast.unparse, others))))
                # To compare the types of two values is to ask whether they are alike.
                if len(others) <= len(node.comparators) and not named <= allowed:
                    yield node.lineno, ast.unparse(node)

    def _exact_in_cython(self, source):
        test = r"\b(?:type|Py_TYPE)\([^()]*\) *(?:is not|is|not in|in|==|!=) +\(?([\w.<]+)"
        for number, line in code_lines(source.text):
            for found in re.finditer(rf"{test}|\bPy_IS_TYPE\(", line):
                if found[1] not in PYTHONS_OWN:
                    yield number, line.strip()


def is_field(node):
    return isinstance(node, ast.Assign | ast.AnnAssign)


def attribute_access(node):
    """Return the object and the name of ``x.name``, or of ``getattr(x, "name")`` and its like."""
    if isinstance(node, ast.Attribute):
        return node.value, node.attr
    by_name = ("getattr", "setattr", "hasattr", "delattr", "object.__setattr__")
    if isinstance(node, ast.Call) and ast.unparse(node.func) in by_name and len(node.args) > 1:
        holder, name = node.args[:2]
        return (holder, name.value) if isinstance(name, ast.Constant) else None
    return None


def is_type_of(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) == "type" and len(node.args) == 1
    return isinstance(node, ast.Attribute) and node.attr == "__class__"
