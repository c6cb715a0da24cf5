cimport cython

from sojourn.kernel.measuring.monitor cimport Monitor, Slot


cdef class Statistics:
    cdef object _env
    cdef object _title
    cdef object _groups
    cdef bint _enabled
    cdef dict _slots, _views, _factories
    cdef object __weakref__

    cpdef Slot slot(self, object name, object kind, double level=*)
    @cython.locals(slot=Slot)
    cdef list _filled(self)
    cdef Slot _find(self, object name)
    cdef int _fill(self, object name, Slot slot, bint collect) except -1


cpdef Statistics _restore(object title, list monitors, list names)
