"""What the drop-in's public modules are made of.

Each public class is a plain Python class on top of a ``Core`` class that is compiled. The core
holds the fields and the methods; the Python class lets a model add attributes and patch methods.

Libraries override or patch almost any method of SimPy's, so the engine calls those by name.
On the hot paths it first asks ``stock`` whether anybody has, and if not calls straight into C.

The usual case of an event is spelled out once more for each build, in ``loop.pyx`` and in
``inlined.py``. A change to ``step``, ``_fire`` or ``Driver._notify`` belongs in those too.
"""
