"""Build the compiled engine. Read the modules in this order.

- ``modules`` finds what is to be compiled.
- ``staging`` makes the copy of it that Cython reads. ``importing``, ``returning``, ``inlining``
  and ``signatures`` each make one change to that copy, using ``headers`` and ``editing``.
- ``translating`` has Cython turn that into C, which is the same for every Python and compiler.
- ``compiler`` says whether there is a C compiler, and chooses its flags.
- ``commands`` puts those steps into setuptools.

Every module is compiled, or none is: they call each other through C, so a mixture cannot work.
"""
