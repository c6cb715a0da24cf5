"""Short cuts through the busiest methods.

Each spells out what a general method and its callees do in the usual case, and hands any other
case over to them. It names the methods that it stands in for, and a change to those belongs here
too. ``tests/simpy_dropin/test_random_programs.py`` holds both ways to SimPy's traces.

The two builds have different costs, so each has its own short cuts: ``methods.pyx``, with the
``.pxi`` files that it includes, and ``methods.py``.
"""
