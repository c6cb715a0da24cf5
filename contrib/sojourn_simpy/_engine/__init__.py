"""What the drop-in's public modules are made of.

Each public class is a plain Python class on top of a ``Core`` class that is compiled. The core
holds the fields and the methods; the Python class lets a model add attributes and patch methods.

Libraries override or patch almost any method of SimPy's, so these *general* methods call one
another by name. ``express`` then replaces the busiest with short cuts.
"""

from sojourn_simpy._engine.express.methods import install

install()
