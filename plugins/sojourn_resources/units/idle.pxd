cimport cython

from sojourn.kernel.requests.discipline cimport Discipline, Queue
from sojourn.kernel.requests.base cimport Terms
from sojourn.kernel.requests.request cimport Request
from sojourn.support.memory.places cimport Places

cdef double inf


@cython.final
cdef class TournamentTree:
    cdef Py_ssize_t count, _leaves
    cdef double[::1] _keys

    @cython.locals(node=Py_ssize_t)
    cdef int first(self) noexcept
    @cython.locals(node=Py_ssize_t, other=double)
    cdef int set(self, Py_ssize_t number, double key) except -1
    cdef inline int add(self, Py_ssize_t number, double key) except -1
    cdef inline int remove(self, Py_ssize_t number) except -1


@cython.final
cdef class IdleList:
    cdef int end
    cdef int[::1] _after, _before

    @cython.locals(following=int)
    cdef int after(self, int unit) except -1
    @cython.locals(last=int)
    cdef int append(self, int unit) except -1
    cdef int remove(self, int unit) except -1
    cdef list units(self)


@cython.final
cdef class Skill:
    cdef readonly object name
    cdef readonly set units
    cdef readonly Py_ssize_t number
    cdef TournamentTree idle


@cython.final
cdef class SkillLane:
    cdef Skill skill
    cdef Queue queue
    cdef Py_ssize_t size


@cython.final
cdef class SkillQueue(Queue):
    cdef Discipline _discipline
    cdef bint _numbered
    cdef Places _lanes
    cdef Py_ssize_t filtered

    @cython.locals(best=Request, head=Request, lane=SkillLane, number=Py_ssize_t)
    cdef Request best_head(self, bint servable)
    @cython.locals(lane=SkillLane)
    cdef list _queues(self)
    @cython.locals(terms=Terms, lane=SkillLane, number=Py_ssize_t)
    cdef SkillLane _lane_of(self, Request request, int change)
    @cython.locals(rank=double, other_rank=double)
    cdef bint _precedes(self, Request one, Request other) except -1
    cpdef tuple _order(self, Request request)
