cimport cython

from sojourn.kernel cimport stages
from sojourn.kernel.request cimport Request, Terms
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.preemption cimport Preemptible

cdef object _MOST


cdef class Leases(Preemptible):
    @cython.locals(lease=Request)
    cpdef object release(self, object request=*)
    cdef int _reconsider(self) except -1
    cdef object _value(self, Request request)
    cdef int set_skill(self, Request request, object skill) except -1
    cdef Request new_lease(self, object amount, object filter, object preempt)
    @cython.nonecheck(False)
    @cython.final
    cdef inline int _release(self, Request request) except -1
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(request=Request)
    cdef inline Request _new(self, object amount, object preempt)
    @cython.nonecheck(False)
    cdef int _launch(self, Request request) except -1


cdef class Resource(Leases):
    @cython.final
    cdef object _units_for(self, object amount)
    @cython.final
    cdef int release_part(self, Request request, long long amount) except -1


@cython.locals(request=Request, line=Line, old=Terms, new=Terms)
cdef Request _requeue(Leases leases, Request lost)
