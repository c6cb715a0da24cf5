cimport cython

from sojourn.kernel.requests.sharing cimport Job, Server
from sojourn_disciplines.arrival cimport ListQueue
from sojourn_disciplines.heap cimport KeyedHeapQueue

cdef double inf, MAX_WEIGHT_RATIO

cdef double tolerance(double number) noexcept
cdef double weight_of(Job job) except -1


@cython.final
cdef class VirtualClock(KeyedHeapQueue):
    cdef double reading
    cdef double pace
    cdef double _since

    cdef double advance(self, double now) except? -1
    cdef inline double read(self, double now) except? -1
    cdef double left(self, Job job, double now) except -1
    cdef int enter(self, Job job, double span) except -1
    @cython.locals(span=double)
    cdef double due(self) except? -1


@cython.final
cdef class SharedServer(Server):
    cdef double _limit
    cdef ListQueue _waiting
    cdef VirtualClock _shared
    cdef VirtualClock _full_speed
    cdef double _weight, _lightest, _heaviest
    cdef bint _weighted
    cdef object _by_weight

    cdef bint _has_room(self) noexcept
    cdef int _catch_up(self) except -1
    @cython.locals(done=double, job=Job)
    cdef int _finish_on(self, VirtualClock clock) except -1
    @cython.locals(weight=double, whole=bint)
    cdef int _admit(self, Job job) except -1
    cdef int _release(self, Job job) except -1
    cdef int _share(self, Job job, double work) except -1
    cdef int _unshare(self, Job job) except -1
    @cython.locals(clock=VirtualClock, job=Job)
    cdef int _reweigh(self, double extra) except -1
    @cython.locals(spare=double)
    cdef int _plan(self) except -1
    @cython.locals(job=Job, now=double, weight=double, work=double)
    cdef int _balance(self) except -1
