"""The implementation behind the drop-in's public modules.

Each public class is a plain Python class on top of a ``Core`` class that is compiled. The core
holds the fields and the methods. The Python class lets a model patch methods. It must stay
empty, because the test for a patch is quick only for an empty class.

Libraries override or patch almost any method of SimPy's, so one method calls another through C
only after ``hooks.intact`` has said that nobody has replaced it. Otherwise it calls by name.

Most of the modules are compiled with no checks for None. A field that a model can set, or that
is None without ``__init__``, must be tested before its C members are used.
"""
