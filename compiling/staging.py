"""Make the copy of the sources that Cython reads."""

from __future__ import annotations

import re
from pathlib import Path

from compiling import modules
from compiling.editing import import_cython
from compiling.importing import import_directly
from compiling.inlining import move_bodies
from compiling.returning import int_methods, return_zero
from compiling.signatures import sign

#: Cython would call ``typing.cast``, and then check the type. Its own ``cast`` costs nothing.
_CAST = re.compile(r"(?<![\w.])cast\((?=\s*(?!Any\b)[A-Z])")


def stage(folder: Path) -> None:
    """Fill the empty ``folder`` with every package's headers and the sources to compile."""

    def write(module: str, suffix: str, text: str) -> None:
        path = folder.joinpath(*module.split(".")).with_suffix(suffix)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")

    sources = modules.compiled()
    for name in modules.find("__init__.py"):
        write(name, ".py", "")
    for name, path in modules.find("*.pyx").items():
        write(name, ".pyx", path.read_text("utf-8"))
    headers = {name: path.read_text("utf-8") for name, path in modules.find("*.pxd").items()}
    methods = int_methods(headers.values())
    for name, header in headers.items():
        if name in sources and sources[name].suffix == ".py":
            source = import_directly(header, sources[name].read_text("utf-8"))
            source = _CAST.sub("cython.cast(", return_zero(header, source, methods))
            header, source = move_bodies(header, source)
            source = sign(header, source)
            write(name, ".py", import_cython(source) if "cython." in source else source)
        write(name, ".pxd", header)
