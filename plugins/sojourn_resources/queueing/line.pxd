cimport cython

from sojourn.kernel cimport stages
from sojourn.kernel.discipline cimport Discipline, Queue
from sojourn.kernel.monitor cimport Slot
from sojourn.kernel.request cimport AbstractResource, Request
from sojourn_resources.queueing.tracker cimport Tenants


cdef class Arbiter:
    cdef int serve(self, AbstractResource resource) except -1
    cdef int recall(self, Request victim) except -1


@cython.final
cdef class Line:
    cdef readonly AbstractResource resource
    cdef readonly Discipline discipline
    cdef readonly Py_ssize_t length
    cdef readonly Queue queue
    cdef Py_ssize_t exempt, parts
    cdef Arbiter arbiter
    cdef Tenants tenants
    cdef bint blocks
    cdef unsigned char number
    cdef readonly bint automatic
    cdef bint preemptive, stable, by_rank, is_timed, hears_service
    cdef Line following
    cdef Slot wait
    cdef Slot lengths
    cdef bint _indexed
    cdef object _amounts, _counted

    @cython.locals(request=Request, queue=Queue)
    cdef int use(self, Discipline discipline) except -1
    cdef int by_priority(self) except -1
    @cython.nonecheck(False)
    cdef inline int push(self, Request request) except -1
    @cython.nonecheck(False)
    cdef inline int remove(self, Request request) except -1
    @cython.locals(old=double)
    cdef int move(self, Request request, double priority) except -1
    @cython.locals(exempt=bint)
    cdef int refile(self, Request request, double priority, object amount) except -1
    cdef int set_exempt(self, Request request, bint exempt) except -1
    @cython.nonecheck(False)
    @cython.locals(request=Request)
    cdef inline Request first(self)
    @cython.locals(request=Request)
    cdef Request worst(self)
    cdef object _bad_head_error(self, object request)
    cdef int _count(self, Request request, int change) except -1
    cdef int note(self) except -1
    cdef Request first_to_fit(self, object fits)
    cdef int _index(self, Request request) except -1
    cdef int _unindex(self, Request request) except -1
    cdef int _drop_indexes(self) except -1


@cython.final
cdef class Ledger(Queue):
    cdef dict _requests
