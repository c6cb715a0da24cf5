"""The two commands of setuptools that the build changes."""

from __future__ import annotations

import os
import sysconfig
from pathlib import Path
from typing import cast

from Cython.Compiler.Errors import CompileError as TranslationError
from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CCompilerError

from compiling import compiler, modules
from compiling.translating import translate

_ADVICE = (
    "The compiler's own message is above. If it misses Python.h, install Python's headers, as in "
    "the package python3-dev. To install Sojourn without compiling, set SOJOURN_COMPILE=0: "
    "it then gives the same results, but far more slowly."
)


class CompileModules(build_ext):
    """Translates and compiles, and stops at the first failure."""

    _has_failed = False

    def finalize_options(self) -> None:
        """Use every core."""
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        """Translate here, and not in ``setup.py``, so that metadata and sdists stay quick."""
        if self.compiler.compiler_type != "msvc":
            clang = compiler.is_clang(self.compiler.compiler_so)
            for extension in self.extensions:
                cold = extension.name in modules.COLD
                extension.extra_compile_args = compiler.flags(clang=clang, cold=cold)
        try:
            files = translate()
            for extension in self.extensions:
                extension.sources = [files[extension.name].as_posix()]
            super().build_extensions()
        except (TranslationError, CCompilerError) as error:
            raise CCompilerError(f"Sojourn did not compile: {error}\n{_ADVICE}") from error

    def build_extension(self, ext: Extension) -> None:
        """Build one module, unless another has failed: more output would hide its message."""
        try:
            if not self._has_failed:
                super().build_extension(ext)
        except CCompilerError:
            self._has_failed = True
            raise


class CopySources(build_py):
    """Also removes what an earlier build left, since a stale extension module hides its source."""

    def run(self) -> None:
        """Remove the stale files, and then copy the sources."""
        if self.editable_mode:
            pattern = f"*{sysconfig.get_config_var('EXT_SUFFIX')}"
            stale = set(modules.find(pattern).values())
        else:
            compiling = cast(build_ext, self.get_finalized_command("build_ext"))
            wanted = [*self.get_outputs(), *compiling.get_outputs()]
            stale = set(Path(self.build_lib).glob("sojourn*/**/*.*")) - set(map(Path, wanted))
        for path in stale:
            path.unlink()
        super().run()
