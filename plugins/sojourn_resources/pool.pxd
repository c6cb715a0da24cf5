cimport cython

from sojourn.kernel.requests.base cimport Terms
from sojourn.kernel.requests.request cimport Request
from sojourn.support.memory.places cimport Places
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.base cimport BaseResource
from sojourn_resources.resource cimport requeue_at
from sojourn_resources.service.base cimport Service
from sojourn_resources.units.idle cimport IdleList, Skill, SkillQueue

cdef double inf


cdef class Pool(BaseResource):
    cdef readonly tuple members
    cdef IdleList _idle
    cdef object _choose
    cdef list _speeds, _ranks, _skills_of
    cdef Places _numbered, _names
    cdef dict _skills
    cdef Skill _anyone
    cdef long long _turn

    cpdef object release(self, object request=*)
    @cython.final
    cdef int _index_skills(self, bint staffed) except -1
    cdef Request new_lease(self, object amount, object filter, object preempt)
    @cython.final
    cdef Skill _skill_of(self, Request request)
    @cython.final
    cdef bint _accepts(self, Request request, int unit) except -1
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(best=int)
    cdef int _match(self, Request request) except -2
    @cython.final
    @cython.locals(best=int, unit=int, is_better=bint)
    cdef int _scan(self, Request request) except -2
    @cython.nonecheck(False)
    cdef inline bint _can_use_index(self, Request request) noexcept
    @cython.final
    @cython.locals(best=int, unit=int)
    cdef int _least(self, Request request) except -2
    @cython.locals(count=Py_ssize_t, unit=int)
    cdef double _count_free(self, Request request, Py_ssize_t most) except? -1
    cdef Request _overtaker(self, Line line)
    @cython.nonecheck(False)
    @cython.locals(skills=Places, place=Py_ssize_t)
    cdef inline int _take(self, int unit) except -1
    cdef inline int _offer(self, int unit) except -1
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(skills=Places, place=Py_ssize_t, rank=cython.longlong, key=double)
    cdef int _index(self, int unit) except -1


@cython.final
cdef class MemberService(Service):
    cdef Pool _pool
