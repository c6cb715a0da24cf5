cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport Request, checked_priority
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.stock.shelf cimport ShelfEntry, Shelf, new_entry
from sojourn_resources.stock.base cimport Stock

cdef double inf
cdef object ANY


@cython.final
cdef class StoreRequest(Request):
    cdef ShelfEntry _entry
    cdef readonly object filter
    cdef readonly object key

    cdef int _carry(self, ShelfEntry entry, object filter, object key) except -1


cdef class Store(Stock):
    cdef readonly bint rendezvous
    cdef Shelf _shelf
    cdef dict _by_key
    cdef Py_ssize_t _count
    cdef object _key
    cdef object _rank
    cdef bint _by_priority
    cdef list _fresh
    cdef Slot _sojourn, _in_system_slot

    @cython.locals(asked=StoreRequest)
    cdef bint _fits(self, Request request) except -1
    @cython.locals(asked=StoreRequest, entry=ShelfEntry)
    cdef object _deliver(self, Request request)
    cdef Request new_put(self, object what, object priority)
    cdef Request new_get(self, object amount, object filter, object key)
    @cython.final
    @cython.locals(request=StoreRequest)
    cdef StoreRequest _new(self, Line line)
    @cython.final
    cdef int _offer(self, ShelfEntry entry) except -1
    @cython.final
    cdef ShelfEntry _entry(self, object item, object priority, long long serial)
    @cython.final
    @cython.locals(shelf=Shelf)
    cdef int _stock(self, ShelfEntry entry) except -1
    @cython.final
    @cython.locals(shelf=Shelf)
    cdef int _unstock(self, ShelfEntry entry) except -1
    @cython.final
    @cython.locals(shelf=Shelf, entry=ShelfEntry, put=StoreRequest)
    cdef ShelfEntry _find(self, StoreRequest get)
    @cython.final
    cdef bint _accepts(self, StoreRequest get, ShelfEntry entry) except -1
    @cython.final
    @cython.locals(get=StoreRequest)
    cdef int _hand_over(self, ShelfEntry entry) except -1
    cdef int _serve_queues(self) except -1
    @cython.locals(put=StoreRequest)
    cdef int submit_new(self, Request request) except -1
    @cython.locals(asked=StoreRequest)
    cdef int _dequeue(self, Request request) except -1
    @cython.final
    cdef int _offer_put(self, StoreRequest put) except -1
    @cython.locals(asked=StoreRequest)
    cdef int _rerank(self, Request request) except -1
    @cython.final
    @cython.locals(get=Request)
    cdef int _retry_gets(self) except -1
