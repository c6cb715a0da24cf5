cimport cython

from sojourn.kernel.request cimport Request


cdef class Tracker:
    cdef Py_ssize_t free, working, present

    cdef int check(self, Request request) except -1
    cdef int seat(self, Request request, Py_ssize_t units) except -1
    cdef bint delays(self, Request request) except -1
    cdef int unseat(self, Request request, Py_ssize_t units, bint done) except -1
    cdef bint is_sound(self, Request holder) except -1
    cdef double running_since(self, Request holder) except? -1
    cdef int mark_finished(self, Request holder) except -1
    cdef int resize(self) except -1
    cdef int record(self) except -1


cdef class Tenancy:
    cdef object tenant
    cdef Tenancy next_of_tenant

    cdef int held_up(self, int change, bint blocked) except -1


@cython.final
cdef class Tenants:
    cdef Py_ssize_t size
    cdef dict _first

    cdef int add(self, Tenancy tenancy, object tenant) except -1
    @cython.locals(earlier=Tenancy, following=Tenancy)
    cdef int remove(self, Tenancy tenancy) except -1
    @cython.locals(tenancy=Tenancy)
    cdef int held_up(self, Request request, int change, bint blocked) except -1
