"""Fail unless the installed Sojourn is wholly the build named: compiled or interpreted."""

import sys
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import files

import sojourn

paths = {path.as_posix() for path in files("sojourn")}
suffix = EXTENSION_SUFFIXES[0]
built = {path.removesuffix(suffix) for path in paths if path.endswith(suffix)}
declared = {
    path.as_posix().removesuffix(".pxd")
    for path in files("sojourn")
    if path.suffix == ".pxd" and not path.read_text().startswith(("cdef enum", "# Macros only"))
}
if sys.argv[1] == "compiled":
    if not sojourn.compiled or declared - built:
        sys.exit(f"{sojourn.__file__} is not compiled. Missing: {sorted(declared - built)}")
elif sojourn.compiled or built:
    sys.exit(f"{sojourn.__file__} is not interpreted. Compiled: {sorted(built)}")
print(f"{sys.argv[1]}: {len(built)} extension modules")
