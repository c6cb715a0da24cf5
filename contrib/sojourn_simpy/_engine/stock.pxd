cimport cython

from sojourn_simpy._engine.base cimport CoreBaseResource, CoreClaim
from sojourn_simpy._engine.event cimport CoreEvent
from sojourn_simpy._engine cimport shortcuts

cdef bint COMPILED
cdef object heappop, heappush


cdef class CoreTransfer(CoreClaim):
    cdef public object amount

    @cython.final
    cdef int _measure(self, object amount) except -1


cdef class CoreContainer(CoreBaseResource):
    cdef public object _level

    @cython.locals(put=CoreTransfer)
    cpdef object put(self, object amount)
    @cython.locals(get=CoreTransfer)
    cpdef object get(self, object amount)
    cpdef object _do_put(self, CoreEvent event)
    cpdef object _do_get(self, CoreEvent event)


cdef class CoreStorePut(CoreClaim):
    cdef public object item


cdef class CoreStore(CoreBaseResource):
    cdef public object items

    @cython.locals(put=CoreStorePut)
    cpdef object put(self, object item)
    @cython.locals(get=CoreClaim)
    cpdef object get(self)
    cpdef object _do_put(self, CoreEvent event)
    cpdef object _do_get(self, CoreEvent event)
