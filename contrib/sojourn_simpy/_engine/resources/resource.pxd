cimport cython

from sojourn_simpy._engine cimport event as events_
from sojourn_simpy._engine.twins cimport hooks, members, pools, primitives
from sojourn_simpy._engine.resources.base cimport CoreBaseResource, CoreClaim
from sojourn_simpy._engine.event cimport CoreEvent, EventEnvironment
from sojourn_simpy._engine.twins.hooks cimport Hook
from sojourn_simpy._engine.twins.pools cimport EventPool

cdef Hook _DO_PUT, _DO_GET, _PREEMPTIVE_PUT, _SUPER_PUT, _SUPER_EXIT
cdef Hook _RELEASE, _PRIORITY_RELEASE, _CAPACITY, _USAGE_SINCE, _KEY, _REQUEST
cdef EventPool _REQUESTS, _PRIORITY_REQUESTS, _RELEASES


cdef class CoreRequest(CoreClaim):
    cdef public object usage_since


cdef class CorePriorityRequest(CoreRequest):
    cdef public object priority
    cdef public object preempt
    cdef public object time
    cdef public object key

    @cython.final
    cdef int _rank(self, object priority, object preempt, object time) except -1


cdef class CoreRelease(CoreClaim):
    cdef public object request


cdef class CoreResource(CoreBaseResource):
    cdef public object users
    cdef public object queue


cdef class CorePriorityResource(CoreResource):
    pass


cdef class CorePreemptiveResource(CorePriorityResource):
    pass


cdef object _preempt_and_put(CorePreemptiveResource resource, object request)
@cython.locals(release=CoreRelease)
cdef object _release(CoreResource resource, object request)
cdef object _fill_slot(CoreResource resource, object request)
cdef object _free_slot(CoreResource resource, object release)
cdef object get_capacity(CoreResource resource)
cpdef object _get_key(object request)
cdef object _find_worst(object users)
