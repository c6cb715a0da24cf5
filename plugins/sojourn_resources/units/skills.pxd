cimport cython

from sojourn.kernel.discipline cimport Discipline, Queue
from sojourn.kernel.request cimport Request, Terms
from sojourn_resources.units.idle cimport Skill


@cython.final
cdef class Lane:
    cdef Skill skill
    cdef Queue queue
    cdef Py_ssize_t size


cdef class SkillQueue(Queue):
    cdef Discipline _discipline
    cdef bint _numbered
    cdef dict _lanes
    cdef list _all
    cdef Py_ssize_t filtered

    @cython.locals(lane=Lane)
    cpdef object push(self, Request request)
    @cython.locals(lane=Lane)
    cpdef object remove(self, Request request)
    @cython.locals(lane=Lane)
    cpdef object served(self, Request request)
    @cython.locals(best=Request, head=Request, lane=Lane)
    cdef Request best_head(self, bint servable)
    @cython.locals(lane=Lane)
    cdef list _queues(self)
    @cython.locals(terms=Terms, lane=Lane)
    cdef Lane _lane_of(self, Request request, int change)
    @cython.locals(rank=double, other_rank=double)
    cdef bint _precedes(self, Request one, Request other) except -1
    cpdef tuple _order(self, Request request)
