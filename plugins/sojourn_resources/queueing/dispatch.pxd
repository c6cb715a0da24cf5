cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport AbstractResource, Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler, scheduler_of
from sojourn.support.memory.spares cimport Spares
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.queueing.tracker cimport ActivityPair
from sojourn_resources cimport states

cdef double inf


cdef class QueuedResource(AbstractResource):
    cdef Scheduler _scheduler
    cdef Spares _spares
    cdef list _lines
    cdef Line _line
    cdef double _in_use, _units, _full_at
    cdef public object _largest_capacity, _pending_events  # Parts in plain Python set these.
    cdef bint _none_can_fit, _preempting, _is_mid_step
    cdef str _why_full
    cdef bint _ready, _overrides_known
    cdef bint _overrides_can_serve, _overrides_serve, _overrides_levels, _overrides_requests
    cdef double _queue_size
    cdef bint _evict_worst
    cdef bint _screens, _overtaking
    cdef bint _by_amount
    cdef long long _moves
    cdef Activity _gate
    cdef Slot _time_to_renege
    cdef Slot _served, _rejected, _reneged, _withdrawn

    @cython.nonecheck(False)
    cdef inline Line _line_of(self, Request request)
    @cython.final
    cdef int _check_ready(self) except -1
    cdef inline int _check_caller(self) except -1
    cdef bint _fits(self, Request request) except -1
    cdef object _deliver(self, Request request)
    cdef int _record(self) except -1
    cdef bint _ask_subclass(self, Request request) except -1
    @cython.nonecheck(False)
    cdef inline bint _can_serve(self, Request request) except -1
    @cython.final
    cdef int _find_overrides(self) except -1
    @cython.nonecheck(False)
    cdef inline bint takes_direct_calls(self) except -1
    cpdef object reprioritize(self, Request request, double priority)

    @cython.nonecheck(False)
    cdef int submit_new(self, Request request) except -1
    @cython.nonecheck(False)
    @cython.locals(line=Line, passes=bint)
    cdef inline int _serve_or_queue(self, Request request) except -1
    @cython.nonecheck(False)
    cdef inline bint _join(self, Request request, Line line) except -1
    @cython.final
    cdef bint _try_to_join(self, Request request, Line line) except -1
    @cython.final
    cdef int _count_renege(self, Request request) except -1
    @cython.nonecheck(False)
    cdef inline int _enter(self, Request request, Line line) except -1
    @cython.nonecheck(False)
    cdef inline int _register(self, Request request, Line line) except -1
    cdef int _screen(self, Request request) except -1
    cdef int _try_to_preempt(self, Request request, bint arriving) except -1
    @cython.nonecheck(False)
    cdef inline int _apply_queue_rules(self, Request request, Line line) except -1
    @cython.final
    @cython.locals(request=Request)
    cdef int _trim(self, Line line, Request newcomer) except -1
    @cython.final
    cdef int _reject(self, Request request, str reason) except -1

    @cython.nonecheck(False)
    cdef inline int _settle(self) except -1
    @cython.nonecheck(False)
    cdef inline int _serve_waiting(self) except -1
    @cython.locals(line=Line, moved=bint)
    cdef int _serve_queues(self) except -1
    @cython.nonecheck(False)
    @cython.locals(request=Request, moved=bint, length=Py_ssize_t)
    cdef inline bint _serve_line(self, Line line) except -1
    @cython.nonecheck(False)
    cdef inline bint _exhausted(self) noexcept
    @cython.locals(request=Request)
    cdef Request _overtaker(self, Line line)
    cdef int _start(self, Request request, Line line) except -1
    @cython.nonecheck(False)
    cdef inline int _serve_at_once(self, Request request, Line line) except -1
    @cython.nonecheck(False)
    @cython.locals(first=bint)
    cdef inline int _begin(self, Request request, Line line) except -1
    cdef int _rerank(self, Request request) except -1
    cdef int activity_of(self, Request request) except -1
    @cython.final
    cdef int note_move(self) except -1
    cdef list list_holders(self)
    cdef bint shares_servers(self) except -1
    cpdef bint _awaits_change(self) except -1
    cpdef object _progress(self)
    cdef bint is_job(self, Request request) except -1
    cdef int pause_work(self, Request request, int policy) except -1
    cdef int resume_work(self, Request request) except -1

    @cython.nonecheck(False)
    cdef inline int _end(self, Request request, int stage) except -1
    cdef int _dequeue(self, Request request) except -1
    @cython.final
    cdef int _withdraw(self, Request request) except -1
    @cython.final
    cdef int _fail(self, Request request, int stage, str reason) except -1
    @cython.nonecheck(False)
    cdef inline int _retire(self, Request request) except -1

    @cython.nonecheck(False)
    cdef inline int _publish_state(self) except -1
    @cython.nonecheck(False)
    cdef inline int _report_state(self) except -1
    @cython.nonecheck(False)
    cdef inline int fire_gates(self) except -1
    @cython.final
    cdef int attach_gate(self, Activity gate) except -1
    @cython.final
    cdef bint _withdraw_if_unheard(self, Request request) except -1
    @cython.final
    cdef int _report_to_python(self) except -1
    @cython.final
    cdef int _report_change(self) except -1
    @cython.nonecheck(False)
    cdef inline int _changed(self) except -1
