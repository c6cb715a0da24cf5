"""Run Python afresh, for what would crash or taint the tests' own process."""

import subprocess
import sys


def run(*command, timeout=300, **options):
    """Return what ``command`` prints. If it fails, so does the test, with all its output."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, timeout=timeout, **options)
    assert done.returncode == 0, f"status {done.returncode}\n{done.stdout[-3000:]}\n{done.stderr}"
    return done.stdout


def python(*arguments, **options):
    """Like ``run``, with this interpreter. A crash shows its traceback."""
    return run(sys.executable, "-X", "faulthandler", *arguments, **options)
