# Lists, spare objects, slots and values, with no call in between.
#
# Cython counts a reference for each object in a local variable, or that is passed as
# ``a.field``, but none for ``a.field.member``. Hence the long chains, and a slot's address.

from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF, Py_XDECREF

from sojourn.kernel.heap cimport adopt, likely, unlikely
from sojourn.kernel.monitor cimport Slot
from sojourn_flows.entity cimport Entity
from sojourn_flows.values cimport Drawn, Value


cdef extern from *:
    """
    /* Cython's error handling makes a function look too long to inline. */
    #ifdef __GNUC__
    #undef CYTHON_INLINE
    #define CYTHON_INLINE inline __attribute__((always_inline))
    #endif
    """
    Py_ssize_t references "Py_REFCNT"(PyObject* item) noexcept
    void put "PyList_SET_ITEM"(PyObject* items, Py_ssize_t place, PyObject* item) noexcept
    PyObject* at "PyList_GET_ITEM"(PyObject* items, Py_ssize_t place) noexcept
    Py_ssize_t length "PyList_GET_SIZE"(PyObject* items) noexcept


cdef enum:
    SPARES = 128  # How many objects of one kind are kept for reuse.


cdef inline void replace(PyObject* items, Py_ssize_t place, object item) noexcept:
    """Put ``item`` at ``place``, in place of something that others keep alive."""
    cdef PyObject* old = at(items, place)
    Py_INCREF(item)
    put(items, place, <PyObject*>item)
    Py_XDECREF(old)


@cython.final
cdef class Spares:
    """A stack of objects to use again."""

    cdef list items
    cdef Py_ssize_t count

    def __cinit__(self):
        self.items = [None] * SPARES

    cdef inline void keep(self, object item) noexcept:
        if likely(self.count < SPARES):
            replace(<PyObject*>self.items, self.count, item)
            self.count = self.count + 1

    cdef inline object reuse(self):
        """Return a spare object that nobody else holds, or None."""
        if unlikely(not self.count):
            return None
        self.count = self.count - 1
        item = adopt(at(<PyObject*>self.items, self.count))
        Py_INCREF(None)
        put(<PyObject*>self.items, self.count, <PyObject*>None)
        if unlikely(references(<PyObject*>item) != 1):
            return None
        return item


cdef inline bint is_plain(PyObject* slot) noexcept:
    """Say whether the slot has a monitor that runs none of the model's own code."""
    return (<Slot>slot).monitor is not None and (<Slot>slot).monitor._plain


cdef inline int add(PyObject* slot, double value) except -1:
    """``Slot.add``, for a finite value."""
    if likely(is_plain(slot)):
        (<Slot>slot).monitor._tally(value, 0)
        return 0
    return 0 if (<Slot>slot).monitor is None else (<Slot>slot).add(value)


cdef inline bint tally(PyObject* slot, double level, double now) noexcept:
    """Do ``Slot.set`` if that is only arithmetic, and say whether it was."""
    if level == (<Slot>slot)._level:
        return True
    if likely(is_plain(slot)):
        (<Slot>slot).monitor._tally(level, now)
    elif (<Slot>slot).monitor is not None:
        return False
    (<Slot>slot)._level = level
    return True


cdef inline int show(PyObject* slot, double level, double now) except -1:
    """``Slot.set``."""
    return 0 if likely(tally(slot, level, now)) else (<Slot>slot).set(level)


cdef inline double number(PyObject* value, Entity entity) except? -1:
    """``Value.number``."""
    if likely(type(<Value>value) is Drawn and not (<Drawn>value).sampler.in_seconds):
        return (<Drawn>value).sampler.draw((<Drawn>value).source)
    return (<Value>value).number(entity)
