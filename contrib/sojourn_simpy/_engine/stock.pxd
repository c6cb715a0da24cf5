from sojourn_simpy._engine.base cimport CoreBaseResource, CoreClaim

cdef object heappop, heappush


cdef class CoreTransfer(CoreClaim):
    cdef public object amount


cdef class CoreContainer(CoreBaseResource):
    cdef public object _level


cdef class CoreStorePut(CoreClaim):
    cdef public object item


cdef class CoreStore(CoreBaseResource):
    cdef public object items
