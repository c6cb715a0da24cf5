"""Turn the modules into C, on every core, and only where the C from an earlier build is stale."""

from __future__ import annotations

import functools
import gc
import hashlib
import multiprocessing
import re
import shutil
from importlib.metadata import version
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Errors, Options
from Cython.Compiler.Main import Context, compile_single
from setuptools import Extension

from compiling import headers, modules
from compiling.staging import stage

STAGE = Path("build/stage")
OUTPUT = Path("build/c")

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # Annotations are for mypy; C types are in the .pxd files.
    "nonecheck": True,  # No input may crash the interpreter,
    "trashcan": True,  # nor may freeing a long chain of objects.
    "auto_pickle": False,
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
    "emit_code_comments": False,
}
_OPTIONS = {
    "include_path": [str(STAGE)],
    "compiler_directives": DIRECTIVES,
    "shared_utility_qualified_name": modules.SUPPORT,
}
#: A line of C that adds to a traceback, unless the exception is about to be caught.
_TRACEBACK = re.compile(r"^ +__Pyx_AddTraceback\(.*\n(?! *if \(__Pyx_GetException)", re.MULTILINE)


def translate() -> dict[str, Path]:
    """Return the C file of each module to compile.

    A file is named by a digest of all that it was made from. File times would not do, since each
    build installs Cython afresh.
    """
    if STAGE.exists():
        shutil.rmtree(STAGE)
    stage(STAGE)
    OUTPUT.mkdir(parents=True, exist_ok=True)
    sources = {name: _staged(name, source.suffix) for name, source in modules.compiled().items()}
    files = {
        name: OUTPUT / f"{name}-{_digest([Path(__file__), *sorted(_reached(source))])}.c"
        for name, source in sources.items()
    }
    for stale in set(OUTPUT.iterdir()) - set(files.values()):
        stale.unlink()
    missing = [(name, sources[name], file) for name, file in files.items() if not file.exists()]
    # Reading headers is two thirds of Cython's work. So they are read once, here, and each module
    # is translated in a fork. Where there is no fork, each process reads those that it needs.
    method = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
    if method == "fork":
        _read_headers([name for name, source, _ in missing if _can_share(source)])
    with multiprocessing.get_context(method).Pool(maxtasksperchild=1) as pool:
        pool.map(_translate_one, missing, chunksize=1)
    return files


def _staged(module: str, suffix: str) -> Path:
    return STAGE.joinpath(*module.split(".")).with_suffix(suffix)


def _reached(source: Path) -> set[Path]:
    """Return ``source`` and the headers of ours that it reaches.

    Cython's own list would leave out a header that is named by ``from package cimport module``.
    """
    found, pending = set(), [source, source.with_suffix(".pxd")]
    for path in pending:
        if path not in found and path.exists():
            found.add(path)
            for module, name in headers.cimports(path.read_text("utf-8")):
                inner = f"{module}.{name.partition(' as ')[0]}"
                pending += [_staged(module, ".pxd"), _staged(inner, ".pxd")]
    return found


def _digest(files: list[Path]) -> str:
    texts = [version("Cython"), *(file.read_text("utf-8") for file in files)]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:12]


@functools.cache
def _context() -> Context:
    """Return Cython's settings, with the headers that it has read."""
    # Cython makes millions of objects that live long. At the default threshold, looking for
    # cycles among them takes two fifths of its time.
    gc.set_threshold(500_000)
    # Cython accepts this directive for a whole module only if the directive has a default.
    Options.get_directive_defaults()["trashcan"] = False
    options = Options.CompilationOptions(Options.default_options, **_OPTIONS)
    context: Context = Context.from_options(options)
    return context


def _can_share(source: Path) -> bool:
    """Say whether a module's header can be read once, for all the modules to share.

    It cannot if it reaches a memory view, since every module would then get the code for those.
    """
    texts = [each.read_text("utf-8") for each in _reached(source.with_suffix(".pxd"))]
    return bool(texts) and not any(map(headers.has_memory_view, texts))


def _read_headers(names: list[str]) -> None:
    Errors.init_thread()
    Errors.open_listing_file(None)
    for name in names:
        _context().find_module(name)
    if Errors.get_errors_count():
        raise Errors.CompileError(None, "a .pxd file has an error")


def _translate_one(job: tuple[str, Path, Path]) -> None:
    name, source, file = job
    context, written = _context(), source.with_suffix(".c")
    if name == modules.SUPPORT:
        (extension,) = cythonize(Extension(name, [str(source)]), quiet=True, **_OPTIONS)
        written = Path(extension.sources[0])
    else:
        reached = _reached(source)
        # Forget the headers that the module does not reach, or it would get their code too.
        for key, (_, scope) in list(context.pxds.items()):
            header = _staged(scope.qualified_name, ".pxd")
            if header.exists() and header not in reached:
                del context.pxds[key]
        if compile_single(str(source), context.options, name, context=context).num_errors:
            raise Errors.CompileError(None, str(source))
    written.write_text(_drop_tracebacks(written.read_text("utf-8")), "utf-8")
    written.replace(file)  # This comes last, so that an interrupted build leaves no partial file.


def _drop_tracebacks(code: str) -> str:
    """Have a compiled function add a line to a traceback only where it catches the exception.

    The code for that, on every path that can fail, costs a tenth of the engine's time. But Cython's
    ``except`` clause crashes if there is no traceback, as there is none for an error raised in C.
    """
    return _TRACEBACK.sub("", code)
