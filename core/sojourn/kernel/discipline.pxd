cimport cython

from sojourn.kernel.request cimport Request

cdef Py_ssize_t _HALF_BLOCK


cdef class Queue:
    cpdef object push(self, Request request)
    cpdef object remove(self, Request request)
    cpdef Request first(self)
    cpdef Request last(self)
    cpdef object served(self, Request request)


cdef class Discipline:
    cpdef object rank(self, Request request)
    cdef bint ranks_by_number(self) except -1
    cdef double rank_number(self, Request request) except? -1e300


cdef class RankedDiscipline(Discipline):
    pass


cdef class RankedQueue(Queue):
    cdef Discipline _discipline
    cdef list _blocks, _bounds
    cdef dict _entries

    @cython.locals(place=Py_ssize_t, block=list)
    cpdef object push(self, Request request)
    @cython.locals(place=Py_ssize_t, index=Py_ssize_t, block=list)
    cpdef object remove(self, Request request)
