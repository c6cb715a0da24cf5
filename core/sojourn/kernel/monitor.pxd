cimport cython


cdef class Monitor:
    cdef public object name
    cdef object __weakref__

    cpdef object record(self, double value)
    cpdef object weigh(self, double weight)


@cython.final
cdef class Slot:
    cdef readonly Monitor monitor
    cdef readonly str kind
    cdef double _level
    cdef double _weight

    cpdef int add(self, double value) except -1
    cpdef int set(self, double level) except -1
    cpdef int set_share(self, double part, double whole) except -1
