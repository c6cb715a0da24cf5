cimport cython

from sojourn.kernel.monitor cimport Monitor, Slot


cdef class Statistics:
    cdef object _env
    cdef object _title
    cdef bint _enabled
    cdef dict _slots
    cdef object __weakref__

    cdef Slot _find(self, object name)
    cdef int _fill(self, object name, Slot slot, bint collect) except -1
