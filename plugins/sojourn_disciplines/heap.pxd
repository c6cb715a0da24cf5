cimport cython

from sojourn.kernel.requests.discipline cimport Queue
from sojourn.kernel.requests.request cimport Request
from sojourn.support.memory.places cimport Places


@cython.final
cdef class Heap:
    cdef int size
    cdef int _room
    cdef double[::1] keys
    cdef long long[::1] ties
    cdef int[::1] items
    cdef int[::1] places

    @cython.nonecheck(False)
    @cython.locals(item=int)
    cdef int push(self, double key, long long tie) except -1
    @cython.nonecheck(False)
    @cython.locals(hole=Py_ssize_t, child=Py_ssize_t, last=Py_ssize_t)
    cdef int remove(self, int item) except -1
    @cython.locals(mirror=Heap, place=Py_ssize_t)
    cdef Heap inverted(self)
    @cython.nonecheck(False)
    @cython.locals(other=double, other_tie=cython.longlong)
    cdef inline bint _before(self, double key, long long tie, Py_ssize_t place) noexcept
    @cython.nonecheck(False)
    cdef inline void _put(self, Py_ssize_t place, double key, long long tie, int item) noexcept
    @cython.nonecheck(False)
    @cython.locals(parent=Py_ssize_t)
    cdef inline void _rise(self, Py_ssize_t hole, double key, long long tie, int item) noexcept
    cdef int _grow(self) except -1


cdef class KeyedHeapQueue(Queue):
    cdef int size
    cdef Places _requests
    cdef Heap _heap
    cdef Heap _inverted

    @cython.final
    @cython.locals(item=int)
    cdef int add(self, Request request, double key, long long tie) except -1
    @cython.final
    cdef int discard(self, Request request) except -1
    cdef inline Request head(self)
    @cython.locals(slot=int)
    cdef inline bint holds(self, Request request) except -1
    @cython.final
    @cython.locals(place=Py_ssize_t)
    cdef list requests(self)
    @cython.locals(key=double)
    cdef inline double key(self, Request request) except? -1
    @cython.locals(key=double)
    cdef inline double least(self) except? -1
    @cython.final
    cdef Request leaf(self)
    cpdef Request last(self)
    @cython.final
    cdef int _add_to_frontier(self, list frontier, Py_ssize_t place) except -1
