cimport cython

from sojourn_simpy._engine cimport event as events_
from sojourn_simpy._engine.twins cimport hooks, members, pools, primitives
from sojourn_simpy._engine.resources.base cimport CoreBaseResource, CoreClaim
from sojourn_simpy._engine.twins.hooks cimport Hook
from sojourn_simpy._engine.twins.pools cimport EventPool

cdef object heappop, heappush
cdef Hook _CONTAINER_PUT, _CONTAINER_GET, _STORE_PUT, _STORE_GET, _AMOUNT, _ITEM
cdef EventPool _CONTAINER_PUTS, _CONTAINER_GETS, _STORE_PUTS, _STORE_GETS


cdef class CoreTransfer(CoreClaim):
    cdef public object amount

    @cython.final
    cdef int _set_amount(self, object amount) except -1


cdef class CoreContainer(CoreBaseResource):
    cdef public object _level


cdef class CoreStorePut(CoreClaim):
    cdef public object item


cdef class CoreStore(CoreBaseResource):
    cdef public object items


@cython.locals(claim=CoreTransfer)
cdef object _transfer(CoreContainer container, object amount, bint puts)
cdef object _fill(CoreContainer container, object claim)
cdef object _drain(CoreContainer container, object claim)
cdef object _add_item(CoreStore store, object claim)
cdef object _take_item(CoreStore store, object claim)
cdef object _get_amount(object claim)
