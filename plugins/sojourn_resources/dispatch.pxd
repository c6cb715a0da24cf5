cimport cython

from sojourn.kernel cimport stages
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.monitor cimport Slot
from sojourn.kernel.request cimport AbstractResource, Request
from sojourn_resources.line cimport Line

cdef double inf


cdef class Dispatcher(AbstractResource):
    cdef list _lines
    cdef double _queue_size
    cdef bint _evict_worst
    cdef object _balk
    cdef bint _overtaking
    cdef bint _by_amount
    cdef long long _moves
    cdef object _watch
    cdef Activity _gate
    cdef Slot _time_to_renege
    cdef Slot _served, _rejected, _reneged, _withdrawn

    cpdef bint can_serve(self, Request request) except -1
    cpdef object serve(self, Request request)
    cpdef object record_levels(self)
    @cython.locals(line=Line)
    cpdef object reprioritize(self, Request request, double priority)
    cpdef object refuse(self, Request request, object error)

    @cython.locals(passes=bint)
    cdef int _submit(self, Request request, Line line) except -1
    @cython.final
    cdef int _enter(self, Request request, Line line) except -1
    @cython.final
    cdef int _register(self, Request request, Line line) except -1
    cdef int _press(self, Request request, bint arriving) except -1
    @cython.final
    cdef int _admit(self, Request request, Line line) except -1
    @cython.final
    @cython.locals(loser=Request)
    cdef int _trim(self, Line line, Request newcomer) except -1
    @cython.final
    cdef int _reject(self, Request request, str reason) except -1

    @cython.final
    cdef int _settle(self) except -1
    @cython.locals(line=Line, moved=bint)
    cdef int _serve_waiting(self) except -1
    @cython.final
    @cython.locals(request=Request, moved=bint)
    cdef bint _serve_line(self, Line line) except -1
    cdef bint _exhausted(self, Line line) except -1
    @cython.locals(request=Request)
    cdef Request _overtaker(self, Line line)
    cdef int _start(self, Request request, Line line) except -1
    @cython.final
    cdef int _begin(self, Request request, Line line) except -1
    cdef int _rerank(self, Request request) except -1

    @cython.final
    cdef int _end(self, Request request, int stage) except -1
    @cython.locals(line=Line)
    cdef int _dequeue(self, Request request) except -1
    @cython.final
    cdef int _fail(self, Request request, int stage, object error) except -1

    @cython.locals(line=Line)
    cdef int _note(self) except -1
    @cython.final
    cdef int _changed(self) except -1
    @cython.final
    cdef int _check_own(self, Request request) except -1


cdef bint _is_queuing(Request request) except -1
