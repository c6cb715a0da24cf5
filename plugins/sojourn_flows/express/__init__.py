"""Short cuts through the commonest steps, and the ends of jobs, in the compiled build.

By the general ops, a visit to a resource makes some two hundred calls that C cannot inline
across modules, and allocates two objects. A short cut does what its op would do, to the same
objects and in the same order, in a straight line, and reuses objects that nobody else holds.

It first checks that nothing unusual applies; otherwise the general code runs. So entities that
take short cuts mix freely with all else, and nothing outside this package depends on it.
``env.step()`` takes none, and ``tests/flows/test_express.py`` holds ``env.run()`` to the same
results, bit for bit. Each function names the methods that it stands in for.

``loop.pyx`` is the one module, so that all can be inlined. It includes the ``.pxi`` files.
"""
