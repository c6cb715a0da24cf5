# cython: nonecheck=False
# The code that runs for every event is in this file, so that it is inlined.

from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF

from sojourn_simpy._engine.event cimport CoreEvent
from sojourn_simpy._engine.twins.hooks cimport LAYERS, Class, class_of, likely, slot_at

cdef extern from "Python.h":
    Py_ssize_t references "Py_REFCNT"(object instance)
    object adopt "(PyObject*)"(PyObject* reference)  # Takes over an owned reference.

cdef enum:
    SPARES = 64  # How many events a pool keeps.


cdef struct Stack:
    Class* cls
    void* new
    int depth, count
    Class* layers[LAYERS]  # The Python classes that ``cls`` is made of,
    void* inits[LAYERS]  # and the ``__init__`` that each had at first.
    PyObject* spares[SPARES]  # Owned references.

ctypedef Stack* EventPool  # This is no object, so passing one changes no reference count.


cdef EventPool open_pool(type cls) except NULL
cdef object make(EventPool pool)


cdef inline bint is_unshared(object thing) noexcept:
    """Say whether the one reference to ``thing`` is that of the C code that is using it."""
    return references(thing) == 1


cdef inline object blank(EventPool pool):
    """Return an event as ``__new__`` makes it, for the caller to set up.

    Return None if a model has replaced ``__new__`` or an ``__init__``: the class must be called.
    """
    cdef int index
    for index in range(pool.depth):
        if not likely(pool.layers[index].tp_init == pool.inits[index]):
            return None
    if not likely(pool.cls.tp_new == pool.new):
        return None
    # gc.get_objects() may have handed out the top spare.
    if not likely(pool.count and references(<object>pool.spares[pool.count - 1]) == 1):
        return make(pool)
    pool.count -= 1
    return adopt(pool.spares[pool.count])


cdef inline int retire(object event, int depth) except -1:
    """Keep for reuse a ``CoreEvent`` that the caller owns and is about to drop.

    It is kept only if it has no other reference, attribute, weak reference or finalizer.
    ``depth`` says how many levels of the events that it holds may be kept too.
    """
    cdef Class* cls = class_of(event)
    cdef EventPool pool = <EventPool>(<CoreEvent>event)._pool
    if not likely(
        is_unshared(event)
        and depth >= 0
        and pool != NULL
        and cls == pool.cls
        and cls.tp_finalize == NULL
        and slot_at(event, cls.tp_dictoffset)[0] == NULL
        and slot_at(event, cls.tp_weaklistoffset)[0] == NULL
    ):
        return 0
    (<CoreEvent>event)._wipe(depth - 1)
    if likely(pool.count < SPARES):
        Py_INCREF(event)
        pool.spares[pool.count] = <PyObject*>event
        pool.count += 1
    return 0
