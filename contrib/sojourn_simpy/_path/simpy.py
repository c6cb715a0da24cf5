"""Replace this module with the drop-in, or with SimPy if this Python does not have Sojourn."""

import importlib
import importlib.util
import os
import sys

if importlib.util.find_spec("sojourn_simpy") is not None:
    del sys.modules["simpy"]
    importlib.import_module("sojourn_simpy").install()
else:
    sys.path[:] = [each for each in sys.path if each != os.path.dirname(__file__)]
    del sys.modules["simpy"]
    importlib.import_module("simpy")
