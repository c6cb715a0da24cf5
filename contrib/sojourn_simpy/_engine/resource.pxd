from sojourn_simpy._engine.base cimport CoreBaseResource, CoreClaim

cdef object _KEY


cdef class CoreRequest(CoreClaim):
    cdef public object usage_since


cdef class CorePriorityRequest(CoreRequest):
    cdef public object priority
    cdef public object preempt
    cdef public object time
    cdef public object key


cdef class CoreRelease(CoreClaim):
    cdef public object request


cdef class CoreResource(CoreBaseResource):
    cdef public object users
    cdef public object queue
