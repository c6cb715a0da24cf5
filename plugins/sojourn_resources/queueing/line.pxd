cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.requests.discipline cimport Discipline, Queue
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport AbstractResource, Request


cdef class Coordinator:
    cdef int serve(self, AbstractResource resource) except -1
    cdef bint hold(self) except -1
    cdef int note(self, AbstractResource resource) except -1
    cdef int resume(self, bint busy) except -1
    cdef int recall(self, Request victim) except -1


@cython.final
cdef class Line:
    cdef readonly AbstractResource resource
    cdef readonly Discipline discipline
    cdef readonly Py_ssize_t length
    cdef readonly Queue queue
    cdef Py_ssize_t exempt, parts
    cdef Coordinator coordinator
    cdef object loads
    cdef bint blocks, has_kept
    cdef readonly str prefix
    cdef unsigned char number
    cdef readonly bint automatic
    cdef bint preemptive, stable, by_rank, is_timed, hears_service
    cdef bint drops, chooses_unit, may_reject
    cdef Line following
    cdef Slot wait
    cdef Slot lengths
    cdef bint _indexed
    cdef object _amounts, _counted, _backlog

    @cython.locals(request=Request, queue=Queue)
    cdef int use(self, Discipline discipline) except -1
    cdef int wrap_queue(self, object loads) except -1
    cdef int by_priority(self) except -1
    @cython.nonecheck(False)
    cdef inline int push(self, Request request) except -1
    @cython.nonecheck(False)
    cdef inline int remove(self, Request request) except -1
    cdef str try_push(self, Request request)
    cdef int push_again(self, Request request) except -1
    @cython.locals(old=double)
    cdef int set_priority(self, Request request, double priority) except -1
    @cython.locals(exempt=bint)
    cdef int refile(self, Request request, double priority, object amount) except -1
    cdef int set_exempt(self, Request request, bint exempt) except -1
    @cython.nonecheck(False)
    cdef inline Request first(self)
    @cython.locals(request=Request)
    cdef Request _worst(self)
    cdef object _bad_head_error(self, object request)
    cdef int report_lengths(self) except -1
    cdef bint changes_by_itself(self) except -1
    @cython.locals(request=Request)
    cdef bint keeps_run_alive(self) except -1
    @cython.locals(each=Request)
    cdef list list_kept(self)
    @cython.locals(is_new=bint)
    cdef bint is_balking(self, Request request) except -1
    cdef Request choose_loser(self, Request newcomer, bint evicts)
    cdef Request first_to_fit(self, object fits)
    cdef object search(self, object wants, list passed, Request end)
    cdef bint leads_its_like(self, object wants, Request request) except -1
    cdef object _find_backlog(self, object wants)
    cdef int _index(self, Request request) except -1
    cdef int _unindex(self, Request request) except -1
    cdef int _drop_indexes(self) except -1


@cython.locals(previous=Line)
cpdef list make_lines(object resource, object names, object discipline, bint automatic)
