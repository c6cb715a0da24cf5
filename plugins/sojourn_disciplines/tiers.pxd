cimport cython

from sojourn.kernel.requests.sharing cimport Job, Server
from sojourn_disciplines cimport shares
from sojourn_disciplines.arrival cimport ListQueue
from sojourn_disciplines.heap cimport KeyedHeapQueue

cdef double inf


@cython.final
cdef class Tier(KeyedHeapQueue):
    cdef double level


cdef class TierServer(Server):
    cdef ListQueue _waiting
    cdef KeyedHeapQueue _solo
    cdef object _origins
    cdef list _tiers
    cdef dict _tier_of
    cdef list _spare
    cdef double _pace
    cdef double _since

    @cython.locals(now=double, job=Job)
    cpdef object wake(self)
    @cython.locals(now=double, tier=Tier, gained=double)
    cpdef double remaining(self, Job job) except? -1
    @cython.locals(top=Tier, below=Tier, reached=double)
    cdef int _catch_up(self, double now) except -1
    @cython.locals(top=Tier, job=Job)
    cdef int _promote(self, double now) except -1
    @cython.locals(top=Tier, job=Job, level=double)
    cdef int _demote(self, double now) except -1
    @cython.locals(top=Tier, below=Tier, delay=double, spare=double, goal=double, level=double)
    cdef double _plan(self, double now) except? -1
    @cython.locals(tier=Tier)
    cdef int _admit(self, Job job, double now) except -1
    @cython.locals(tier=Tier)
    cdef Tier _new_tier(self, double level)
    cdef Tier _top(self)
    cdef int _go_solo(self, Job job, double level, double now) except -1
    cdef int _join(self, Job job, Tier tier) except -1
    @cython.locals(job=Job)
    cdef int _merge(self, Tier small, Tier large) except -1
    @cython.locals(tier=Tier)
    cdef int _release(self, Job job) except -1
    cdef int _complete(self, Job job) except -1


cdef double _earlier_service(Job job) except -1
cdef double _final_level(Job job) except -1
