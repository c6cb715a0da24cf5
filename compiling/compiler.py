"""Say whether there is a C compiler, and choose its flags."""

from __future__ import annotations

import hashlib
import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools.errors import PlatformError

#: What the standard calls invalid C is an error, even where GCC would only warn. The extensions
#: that every compiler has, and that Python's own interface needs, are allowed.
STRICT = ["-pedantic-errors", "-Wno-pedantic", "-Wno-all", "-Wno-sign-compare"]
#: A fused multiply-add would round differently from the interpreter.
_ARITHMETIC = ["-ffp-contract=off", "-fno-math-errno"]
_COMMON = [*STRICT, *_ARITHMETIC, "-pipe", "-g0", "-fno-plt"]
_COLD = ["-O0"]
# Cython marks with this macro what runs once, on import. That is a fifth of all the code.
_CLANG = ["-O2", "-DCYTHON_SMALL_CODE=__attribute__((cold,optnone))"]
_GCC = [
    '-DCYTHON_SMALL_CODE=__attribute__((cold,optimize("O0")))',
    # These are the passes of -O2 that pay here. The rest take half as long again, and gain nothing.
    "-O1",
    "-fcaller-saves",
    "-fcse-follow-jumps",
    "-fexpensive-optimizations",
    "-finline-functions",
    "-fipa-ra",
    "-fipa-sra",
    "-flra-remat",
    "-foptimize-sibling-calls",
    "-fpartial-inlining",
    "-fpeephole2",
    "-freorder-blocks-algorithm=stc",
    "-fstore-merging",
    "-fstrict-aliasing",
    # Cython's error handling makes a short function look long, and GCC then ignores its `inline`.
    "--param=max-inline-insns-single=500",
    "--param=inline-unit-growth=100",
    "--param=ggc-min-heapsize=1000000",  # GCC then spends no time on collecting its own garbage.
]


def is_clang(command: list[str]) -> bool:
    """Say whether ``command`` runs clang, which macOS also calls ``gcc``."""
    macros = subprocess.run([*command, "-dM", "-E", "-"], input=b"", capture_output=True).stdout
    return b"__clang__" in macros


def flags(*, clang: bool, cold: bool) -> list[str]:
    """Return a module's flags for clang or GCC. Microsoft's compiler is left with Python's own."""
    speed = _COLD if cold else _CLANG if clang else _GCC
    return [*_COMMON, *speed, *shlex.split(os.environ.get("SOJOURN_CFLAGS", ""))]


def label() -> str:
    """Return a name for this choice of compiler and flags, so that it gets its own build folder."""
    chosen = [os.environ.get(name) for name in ("CC", "CFLAGS", "LDFLAGS", "SOJOURN_CFLAGS")]
    return hashlib.sha256(repr([chosen, _COMMON, _COLD, _CLANG, _GCC]).encode()).hexdigest()[:8]


def should_compile() -> bool:
    """Follow ``SOJOURN_COMPILE``, or else compile if there is a compiler."""
    wanted = os.environ.get("SOJOURN_COMPILE", "")
    if wanted not in ("", "0", "1"):
        sys.exit(f"SOJOURN_COMPILE must be 0 or 1, not {wanted!r}.")
    if wanted:
        return wanted == "1"
    try:
        _try_compiler()
    except (OSError, subprocess.CalledProcessError, PlatformError) as error:
        print(f"No C compiler works here, so Sojourn will be interpreted: {error}", file=sys.stderr)
        return False
    return True


def _try_compiler() -> None:
    """Raise if no C program at all can be built.

    The test uses no flags and none of Python's headers. The user can correct a fault in those, so
    it should fail the build, and not lead silently to the slow interpreted one.
    """
    if sys.platform == "win32":
        from distutils.ccompiler import new_compiler

        new_compiler().initialize()  # Looks for Visual Studio's tools.
        return
    command = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC"))
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program.c")
        program.write_text("#include <stdio.h>\nint main(void) { return 0; }\n")
        subprocess.run([*command, program, "-o", program.with_suffix("")], check=True)
