# cython: nonecheck=False
"""Reuse finished events. ``pools.py`` is the plain twin, and ``pools.pxd`` has the hot code.

Making and freeing an instance of a Python class costs more than all the other work on an event.
"""

from cpython.mem cimport PyMem_Calloc
from cpython.object cimport PyObject, Py_TPFLAGS_HEAPTYPE
from cpython.ref cimport Py_INCREF, Py_XDECREF

from sojourn_simpy._engine.event cimport CoreEvent
from sojourn_simpy._engine.twins.hooks cimport LAYERS, Class

cdef extern from "Python.h":
    ctypedef object (*Maker "newfunc")(Class*, object, PyObject*)


cdef EventPool open_pool(type cls) except NULL:
    """Return a pool for a Python class of event. It lasts as long as the interpreter."""
    cdef EventPool pool = <EventPool>PyMem_Calloc(1, sizeof(Stack))
    if pool == NULL:
        raise MemoryError
    Py_INCREF(cls.__mro__)
    pool.cls, pool.new = <Class*>cls, (<Class*>cls).tp_new
    for base in cls.__mro__:
        if (<Class*>base).tp_flags & Py_TPFLAGS_HEAPTYPE and pool.depth < LAYERS:
            pool.layers[pool.depth] = <Class*>base
            pool.inits[pool.depth] = (<Class*>base).tp_init
            pool.depth += 1
    return pool


cdef object make(EventPool pool):
    """Return a new event, and drop the top spare, if any, since something else refers to it."""
    if pool.count:
        pool.count -= 1
        Py_XDECREF(pool.spares[pool.count])
    event = (<Maker>pool.new)(pool.cls, (), NULL)
    (<CoreEvent>event)._pool = pool
    return event
