cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.base cimport Terms
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.progress cimport WorkProgress, has_sharers, progress_if_any, sharers_of
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.queueing.tracker cimport Tracker
from sojourn_resources.service.holders cimport Holders, Overtime

cdef double inf, nan


cdef class Service:
    cdef QueuedResource resource
    cdef Holders holders
    cdef Tracker tracker
    cdef Overtime _overtime
    cdef object one, _capacity
    cdef Py_ssize_t in_service, _used, _present
    cdef bint is_custom, picks_units
    cdef double _recorded
    cdef Slot _sojourn, _utilization, _busy, _in_system
    cdef Slot time_to_preempt, preempted, dropped

    cdef int add_statistics(self) except -1
    @cython.final
    cdef int add_slots(self) except -1
    cdef Slot add_slot(self, str name, str kind)

    @cython.locals(units=double)
    cdef inline double size(self, Request request) except? -1
    cdef inline bint has_units(self, double amount) noexcept
    cdef inline bint fits(self, Request request) except -1
    @cython.final
    cdef bint _fits_amount(self, Request request) except -1
    cdef inline int start(self, Request request, Line line) except -1
    cdef int check(self, Request request) except -1
    @cython.final
    cdef bint admits(self, Request request) except -1
    cdef int launch(self, Request request) except -1
    @cython.locals(lease=Request)
    cdef inline int release_checked(self, object request) except -1
    @cython.final
    cdef int _refuse_release(self, object request) except -1
    cdef inline int release(self, Request request) except -1
    cdef inline int unseat(self, Request request, bint done) except -1
    cdef inline int complete(self, Request request) except -1
    @cython.final
    cdef int requeue(self, Request lost, Request request, bint strict) except -1
    cdef int handle_desertion(self, Request request) except -1
    cdef int rerank(self, Request request) except -1
    @cython.locals(holder=Request, units=double)
    cdef int resize(self, object capacity) except -1

    cdef list users(self)
    cdef list in_any_order(self)
    @cython.final
    cdef Py_ssize_t count_recoveries(self) noexcept
    cdef double busy_units(self) except -1
    @cython.final
    cdef object count(self)
    @cython.final
    cdef object available(self)
    @cython.final
    @cython.locals(busy=double, free=double)
    cdef double free_units(self) except -1
    cdef inline bint is_open(self) noexcept
    cdef inline double count_requests(self, bint only_waiting) except -1
    @cython.final
    cdef bint is_overridden(self, str name) except -1
    cdef bint shares_servers(self) except -1
    @cython.locals(load=double)
    cdef inline double load_over_capacity(self) noexcept
    @cython.final
    cdef bint has_place_for(self, object amount) except -1
    @cython.final
    cdef int mark_finished(self, Request holder) except -1

    cdef inline int record(self) except -1
    @cython.locals(busy=double)
    cdef int _record_busy(self) except -1
    cdef inline bint _has_recorded_units(self) noexcept
    @cython.final
    @cython.locals(used=double, held=double, whole=double)
    cdef int _record_units(self, Tracker tracker) except -1
    @cython.locals(used=double)
    cpdef object _record_overtime(self)
    cdef inline double _less_idle(self, double held, double idle) noexcept
    cdef inline double _utilization_base(self, double busy) noexcept

    cdef double count_free(self, Request request, Py_ssize_t most) except? -1
    @cython.final
    cdef bint fits_several(self, Request part, int count) except -1
    @cython.final
    @cython.locals(filtered=bint, resource=QueuedResource)
    cdef bint fits_by_amount(self, Request request) except -1
    @cython.final
    cdef bint none_like_fits(self, Request request, int count) except -1

    cdef bint is_held(self, Request request) except -1
    @cython.locals(own=bint)
    cdef bint may_yield(self, Request holder, Request request) except -1
    @cython.locals(progress=WorkProgress)
    cdef bint is_leaving(self, Request holder) except -1
    cdef bint must_tell(self, Request victim) except -1
    cdef bint suspend(self, Request victim) except -1
    @cython.final
    cdef int _undo_grant(self, Request lease) except -1

    cdef Py_ssize_t count_members(self) except -2
    cdef int offer(self, int unit) except -1
    cdef int withhold(self, int unit) except -1
    cdef int units_changed(self) except -1
    @cython.locals(told=bint)
    cdef bint halt(self, Request holder) except -1
    cdef int go_on(self, Request holder) except -1
