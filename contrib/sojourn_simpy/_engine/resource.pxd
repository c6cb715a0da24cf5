cimport cython

from sojourn_simpy._engine.base cimport CoreBaseResource, CoreClaim
from sojourn_simpy._engine.event cimport CoreEvent
from sojourn_simpy._engine cimport shortcuts

cdef bint COMPILED
cdef object _KEY, _GRANT


cdef class CoreRequest(CoreClaim):
    cdef public object usage_since


cdef class CorePriorityRequest(CoreRequest):
    cdef public object priority
    cdef public object preempt
    cdef public object time
    cdef public object key

    @cython.final
    cdef int _rank(self, CoreBaseResource resource, object priority, object preempt) except -1


cdef class CoreRelease(CoreClaim):
    cdef public object request


@cython.locals(known=CorePriorityRequest)
cpdef object _key(object request)


cdef class CoreResource(CoreBaseResource):
    cdef public object users
    cdef public object queue

    @cython.locals(request=CoreRequest)
    cpdef object request(self)
    @cython.locals(release=CoreRelease)
    cpdef object release(self, object request)
    cpdef object _do_put(self, CoreEvent event)
    cpdef object _do_get(self, CoreEvent event)


cdef class CorePriorityResource(CoreResource):
    @cython.locals(request=CorePriorityRequest)
    cpdef object request(self, object priority=*, object preempt=*)


cdef class CorePreemptiveResource(CorePriorityResource):
    cpdef object _do_put(self, CoreEvent event)
