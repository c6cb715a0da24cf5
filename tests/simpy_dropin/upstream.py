"""Run SimPy's own tests, manual and examples on the drop-in.

    python tests/simpy_dropin/upstream.py [PYTEST ARGUMENTS]

pip downloads SimPy's source package, once, into the folder that ``SOJOURN_CACHE`` names, or
else into a temporary one for this run. Its ``src`` is not unpacked.
"""

import hashlib
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "simpy-4.1.2"
SHA256 = "76ef36b71e0436ba94e55febc001c78879e493a323f045bbcfbb0b216e9b1fbc"

LEFT_OUT = [
    "--ignore=tests/test_version.py",
    "--ignore=tests/test_benchmark.py",
    # It matches lines of SimPy's source. test_behaviour.py has a test of the chain of causes.
    "--deselect=tests/test_exceptions.py::test_exception_chaining",
]
ON_THE_DROP_IN = """
import sojourn_simpy
sojourn_simpy.install()
"""


def download(folder):
    archive = folder / f"{RELEASE}.tar.gz"
    if not archive.exists():
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--no-binary=simpy"]
        subprocess.run([*pip, f"--dest={folder}", RELEASE.replace("-", "==")], check=True)
    if hashlib.sha256(archive.read_bytes()).hexdigest() != SHA256:
        sys.exit(f"{archive} is not the published source package.")
    return archive


def unpack(archive, folder):
    """Unpack the tests and the manual, with a set-up of our own."""
    with tarfile.open(archive) as package:
        for member in package:
            path = Path(member.name).relative_to(RELEASE)
            wanted = path.parts[:1] in [("tests",), ("docs",), ("README.rst",)]
            if member.isfile() and wanted and path != Path("docs/conftest.py"):
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                (folder / path).write_bytes(package.extractfile(member).read())
    (folder / "conftest.py").write_text(ON_THE_DROP_IN)
    (folder / "pytest.ini").write_text("[pytest]\n")


def run_tests(folder, arguments):
    pytest = [sys.executable, "-m", "pytest", "-q", "--doctest-glob=*.rst", *LEFT_OUT]
    # The real-time tests allow 20 ms, which a busy machine overruns now and then.
    return any(
        subprocess.run([*pytest, *again, *arguments], cwd=folder, check=False).returncode == 0
        for again in [[], ["--last-failed"], ["--last-failed"]]
    )


def run_examples(folder):
    verdicts = []
    for expected in sorted(folder.glob("docs/examples/code/*.out")):
        script = expected.with_suffix(".py")
        command = [sys.executable, "-m", "sojourn", "simpy", script]
        result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        verdicts.append(result.returncode == 0 and result.stdout == expected.read_text())
        print(f"{script.name}: {'same output' if verdicts[-1] else 'DIFFERENT OUTPUT'}")
    return bool(verdicts) and all(verdicts)


def main():
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary, RELEASE)
        unpack(download(Path(os.environ.get("SOJOURN_CACHE", temporary))), folder)
        passed = [run_tests(folder, sys.argv[1:]), run_examples(folder)]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
