cimport cython

from sojourn.kernel.discipline cimport Discipline, Queue
from sojourn.kernel.request cimport Request


cdef class ArrivalQueue(Queue):
    cdef list _places
    cdef Py_ssize_t _head
    cdef Py_ssize_t _count

    @cython.locals(last=Request)
    cpdef object push(self, Request request)
    @cython.locals(places=list)
    cpdef object remove(self, Request request)
    @cython.locals(other=Request, slot=Py_ssize_t)
    cdef int _put_back(self, Request request) except -1
    @cython.locals(request=Request, places=list)
    cdef int _repack(self, Py_ssize_t margin) except -1


cdef class FirstComeFirstServed(Discipline):
    pass
