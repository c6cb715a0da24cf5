"""Print each benchmark as a ratio to its peer: ``python -m tests.benchmarks [GROUP ...]``.

A group is a file ``bench_<group>.py`` whose ``run()`` yields ``Result`` lines.
"""

import argparse
import importlib
import platform
from pathlib import Path

import sojourn as sj

GROUPS = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    groups = parser.parse_args().groups or GROUPS
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"no group named {', '.join(sorted(unknown))}")
    build = "compiled" if sj.compiled else "interpreted"
    print(f"Sojourn {sj.__version__}, {build}; Python {platform.python_version()}")
    for group in groups:
        print(f"\n{group}")
        for result in importlib.import_module(f"tests.benchmarks.bench_{group}").run():
            bounds = [(">=", result.at_least), ("<=", result.at_most)]
            target = " ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
            verdict = f"target {target}{'' if result.met else ': MISSED'}" if target else ""
            line = f"  {result.name:<52}{result.figure:>8.2f} {result.unit:<21}{verdict}"
            print(line.rstrip(), flush=True)


if __name__ == "__main__":
    main()
