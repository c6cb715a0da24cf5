"""Compile the modules that have a ``.pxd`` file, all of them or none.

Compiled modules call each other through C, so a mixture cannot work. ``SOJOURN_COMPILE=1``
makes a failure to compile an error, and ``SOJOURN_COMPILE=0`` skips the attempt.
"""

import multiprocessing
import os
import runpy
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Code, Nodes, Options
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

ROOTS = ["core", "plugins", "contrib"]
WANTED = os.environ.get("SOJOURN_COMPILE")
JOBS = os.cpu_count() or 1
#: Cython's own support code, compiled once in place of once for each module.
SUPPORT = "sojourn.kernel._cython"
#: The copy of the sources that is compiled.
STAGE = Path("build/stage")
#: How a .pxd file starts if it needs no module behind it.
DECLARATIONS_ONLY = ("cdef enum", "# Macros only")
#: Cython's error handling makes a short function look long, and GCC then ignores its ``inline``.
INLINE = ["--param=max-inline-insns-single=500", "--param=inline-unit-growth=100"]

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # Annotations are for mypy; C types are in the .pxd files.
    "nonecheck": True,  # No input may crash the interpreter,
    "trashcan": True,  # nor may freeing a long chain of objects.
    "auto_pickle": False,
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}
# Cython offers this directive for single classes only, unless it has a default.
Options.get_directive_defaults()["trashcan"] = False
put_add_traceback = Code.CCodeWriter.put_add_traceback


def add_traceback_if_caught(code, *arguments, **options):
    """Have a compiled function add a line to a traceback only where it catches the exception.

    The code for that, on every path that can fail, costs a tenth of the engine's time. But Cython's
    ``except`` clause crashes if there is no traceback, as there is none for an error raised in C.
    """
    if not isinstance(sys._getframe(1).f_locals.get("self"), Nodes.FuncDefNode):
        put_add_traceback(code, *arguments, **options)


Code.CCodeWriter.put_add_traceback = add_traceback_if_caught


def sources():
    """Yield (module, file) for each module to compile. A .pyx wins over its plain twin."""
    for root in map(Path, ROOTS):
        stems = {path.with_suffix("") for path in root.glob("sojourn*/**/*.p[yx][xd]")}
        for stem in sorted(stems):
            module = ".".join(stem.relative_to(root).parts)
            if stem.with_suffix(".pyx").exists():
                yield module, stem.with_suffix(".pyx")
            elif not stem.with_suffix(".pxd").read_text("utf-8").startswith(DECLARATIONS_ONLY):
                yield module, stem.with_suffix(".py")


def translate(extensions, **options):
    """Return ``extensions`` with C files for sources."""
    sign = runpy.run_path("compiling/signatures.py")["sign"]
    runpy.run_path("compiling/inlining.py")["stage"](ROOTS, STAGE, sign)
    staged = [
        each if each.name == SUPPORT else Extension(each.name, [str(STAGE / each.sources[0])])
        for each in extensions
    ]
    # Only a forked worker has the changes that this file makes to Cython.
    can_fork = "fork" in multiprocessing.get_all_start_methods()
    if can_fork:
        multiprocessing.set_start_method("fork", force=True)
    return cythonize(
        staged,
        build_dir="build/cython",
        include_path=[str(STAGE / root) for root in ROOTS],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SUPPORT,
        nthreads=JOBS if can_fork else 0,
        quiet=True,
        **options,
    )


class BuildAllOrNothing(build_ext):
    """Falls back to the interpreted build if any module fails."""

    def finalize_options(self):
        """Compile in parallel."""
        super().finalize_options()
        self.parallel = self.parallel or JOBS

    def build_extensions(self):
        """Translate and compile. Doing both here keeps metadata and sdists quick."""
        self.try_compiler()
        if self.compiler.compiler_type == "unix":
            # A fused multiply-add would round differently from the interpreter.
            flags = ["-ffp-contract=off", "-fno-math-errno", "-fno-plt", "-g0", "-O2", "-w"]
            flags += os.environ.get("SOJOURN_CFLAGS", "").split()
            for extension in self.extensions:
                extension.extra_compile_args = INLINE + flags
        translated = translate(self.extensions)
        files = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = files[extension.name]
        super().build_extensions()

    def try_compiler(self):
        """Fail before the slow translation if there is no compiler, or no Python.h."""
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text("#include <Python.h>\n")
        self.compiler.compile([str(probe)], output_dir=self.build_temp)

    def run(self):
        """Build, and clear up after a failure."""
        inplace = self.inplace
        try:
            super().run()
        except Exception as error:
            if WANTED == "1":
                raise
            print(f"warning: Sojourn will run interpreted: {error!r}", file=sys.stderr)
            for self.inplace in {False, inplace}:
                for extension in self.extensions:
                    Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.inplace = inplace
            self.extensions.clear()


class BuildWithoutLeftovers(build_py):
    """Removes what an earlier build left: a stale extension module would hide its source."""

    def run(self):
        """Prune, then copy the sources."""
        if self.editable_mode:
            pattern = f"sojourn*/**/*{sysconfig.get_config_var('EXT_SUFFIX')}"
            stale = {path for root in ROOTS for path in Path(root).glob(pattern)}
        else:
            wanted = [*self.get_outputs(), *self.get_finalized_command("build_ext").get_outputs()]
            stale = set(Path(self.build_lib).glob("sojourn*/**/*.*")) - set(map(Path, wanted))
        for path in stale:
            path.unlink()
        super().run()


if __name__ == "__main__":
    extensions = [Extension(module, [file.as_posix()]) for module, file in sources()]
    extensions.append(Extension(SUPPORT, ["core/sojourn/kernel/_cython.c"]))
    setup(
        ext_modules=[] if WANTED == "0" else extensions,
        cmdclass={"build_py": BuildWithoutLeftovers, "build_ext": BuildAllOrNothing},
    )
