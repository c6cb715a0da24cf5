"""Run a model once for each line of input. The arguments are its name and the engine."""

import contextlib
import gc
import hashlib
import importlib
import io
import json
import random
import re
import sys
import tempfile
import time

import sojourn_simpy


def disagreements(results, figures):
    """Compare our figures with a model's own, each of which is a number or a pair of bounds."""
    for measure, own in figures.items():
        low, high = own if isinstance(own, tuple) else (own, own)
        ours = results.estimate(measure).mean
        if not low * (1 - 1e-6) <= ours <= high * (1 + 1e-6):
            yield f"{measure} is {ours}, and the model says {own}"


def main(name, engine):
    """The engine is simpy, sojourn, or stats, which is sojourn with a measurement."""
    if engine != "simpy":
        sojourn_simpy.install()
    on_sojourn = hasattr(importlib.import_module("simpy").Environment(), "streams")
    assert on_sojourn == (engine != "simpy")
    model = importlib.import_module(f"{__package__}.{name}")
    for _ in sys.stdin:
        random.seed(1)
        gc.collect()
        # Some libraries write logs where they run, and some print at every event.
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.chdir(folder),
            contextlib.redirect_stdout(io.StringIO()) as printed,
            sojourn_simpy.Measurement() if engine == "stats" else contextlib.nullcontext() as found,
        ):
            start = time.process_time()
            results = model.run()
            seconds = time.process_time() - start
        assert results
        if found and (wrong := list(disagreements(found.results, model.figures(results)))):
            raise AssertionError("; ".join(wrong))
        output = repr(results) + re.sub(r"0x[0-9a-f]+", "", printed.getvalue())
        print(json.dumps([seconds, hashlib.sha256(output.encode()).hexdigest()]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
