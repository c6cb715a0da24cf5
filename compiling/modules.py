"""Find the modules to compile: those with a ``.pxd`` or a ``.pyx`` file."""

from __future__ import annotations

from pathlib import Path

ROOTS = (Path("core"), Path("plugins"), Path("contrib"))
#: The module that holds Cython's own support code, which would otherwise be in each of the others.
SUPPORT = "sojourn.kernel._cython"
#: Modules that take almost none of any model's time. They cannot be left as plain Python, since
#: they use C fields or define C types that hot modules use, but they need not be optimised.
COLD = {
    "sojourn.kernel.randomness.streams",
    "sojourn.kernel.timebase",
    "sojourn_environments.fast",
    "sojourn_environments.mailbox",
    "sojourn_environments.probe",
    "sojourn_environments.waits",
    "sojourn_flows.engine.origin",
    "sojourn_monitors.groups.slots",
    "sojourn_resources.service.custom",
    "sojourn_resources.service.pause",
    "sojourn_resources.working.base",
}
#: How a .pxd file starts if it needs no module behind it.
_DECLARATIONS_ONLY = ("cdef enum", "# Macros only")


def find(pattern: str) -> dict[str, Path]:
    """Return the source files whose names match ``pattern``, by the names of their modules."""
    return {
        ".".join(path.relative_to(root).with_suffix("").parts): path
        for root in ROOTS
        for path in sorted(root.glob(f"sojourn*/**/{pattern}"))
    }


def compiled() -> dict[str, Path]:
    """Return the source of each module to compile. A ``.pyx`` file wins over its plain twin."""
    plain = {
        name: header.with_suffix(".py")
        for name, header in find("*.pxd").items()
        if not header.read_text("utf-8").startswith(_DECLARATIONS_ONLY)
    }
    # Cython writes the support module from nothing, so this source is only a name.
    return {**plain, **find("*.pyx"), SUPPORT: Path("core/sojourn/kernel/_cython.c")}
