cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.queueing.line cimport Line, make_lines
from sojourn_resources.service.base cimport Service
from sojourn_resources.service.preemption cimport Preemption

cdef double inf


cdef class BaseResource(QueuedResource):
    cdef object _capacity
    cdef Service _service
    cdef Preemption _preemption
    cdef object _setup, _balk
    cdef object _settings, _when_events

    @cython.locals(line=Line)
    cpdef Request submit(self, Request request, Py_ssize_t queue=*)
    cpdef object settle(self)
    @cython.final
    cdef int check_request_size(self, object amount) except -1
    cdef Service _make_service(self, object discipline)
    @cython.nonecheck(False)
    cdef int _start(self, Request request, Line line) except -1
    @cython.nonecheck(False)
    cdef int _serve_queues(self) except -1
    @cython.nonecheck(False)
    cdef bint _fits(self, Request request) except -1
    @cython.nonecheck(False)
    cdef int _record(self) except -1
    @cython.nonecheck(False)
    @cython.locals(preempts=bint)
    cdef inline int _set_preempt(self, Request request, object preempt) except -1
    cpdef object _progress(self)
    @cython.final
    cdef Service _holding(self)
    cdef bint makes_leases(self, bint filtered) except -1
    cdef Request new_lease(self, object amount, object filter, object preempt)
    @cython.nonecheck(False)
    @cython.locals(request=Request)
    cdef inline Request _new_request(self, object amount, object preempt)
    cdef int set_skill(self, Request request, object skill) except -1
    cdef int release_part(self, Request request, long long amount) except -1
    cdef list _new_parts(self, object wish)
    cdef int _resize(self, object capacity) except -1
    @cython.locals(event=Event, line=Line)
    cpdef bint _awaits_change(self) except -1


@cython.locals(base=BaseResource)
cpdef Service service_of(object resource)
