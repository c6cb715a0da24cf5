"""Run a model once for each line of input. The arguments are its name, and simpy or sojourn."""

import contextlib
import gc
import hashlib
import importlib
import io
import json
import random
import sys
import tempfile
import time


def main(name, engine):
    if engine == "sojourn":
        importlib.import_module("sojourn_simpy").install()
    on_sojourn = hasattr(importlib.import_module("simpy").Environment(), "streams")
    assert on_sojourn == (engine == "sojourn")
    model = importlib.import_module(f"{__package__}.{name}")
    for _ in sys.stdin:
        random.seed(1)
        gc.collect()
        # Some libraries write logs where they run, and some print at every event.
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.chdir(folder),
            contextlib.redirect_stdout(io.StringIO()),
        ):
            start = time.process_time()
            results = model.run()
            seconds = time.process_time() - start
        assert results
        print(json.dumps([seconds, hashlib.sha256(repr(results).encode()).hexdigest()]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
