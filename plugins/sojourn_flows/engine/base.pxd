cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.scheduling.calendar cimport flag
from sojourn.kernel.processes.events cimport Actor, Event
from sojourn.kernel.requests.request cimport Request
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.origin cimport BaseSource
from sojourn_resources.base cimport BaseResource
from sojourn_resources.joint cimport joint_of
from sojourn_resources.progress cimport (
    WorkProgress, actors_needing, has_sharers, progress_if_any, progress_of, resume_work
)
from sojourn_resources.queueing cimport policies

cdef double inf


cdef class EntityBase(Actor):
    cdef double _waited
    cdef Request _request
    cdef EntityState _state
    cdef flag _in_mid_step, _has_speed, _gone, _delayed, _is_tracked  # Together, they fill one word.

    @cython.final
    cdef int _bind(self) except -1
    cdef inline int _start_empty(self) except -1
    cdef BaseSource _step_origin(self)
    cdef inline EntityState _get_state(self)
    @cython.final
    @cython.locals(state=EntityState)
    cdef EntityState _make_state(self)
    @cython.final
    cdef dict _attributes(self)
    @cython.locals(place=int)
    cdef inline object _read(self, object key)
    @cython.final
    cdef object _read_from_dict(self, object key)
    cdef inline bint _has_leases(self) noexcept
    @cython.final
    cdef dict _notes(self)
    @cython.final
    @cython.locals(waited=double, request=Request)
    cdef double _find_waited(self) except -1
    cdef inline bint _is_paused(self) except -1
    @cython.final
    cdef bint _awaits_due_event(self) except -1
    cdef inline int _hold(self, Request request) except -1
    cdef inline int _forget(self, Request request) except -1
    @cython.final
    cdef bint _holds(self, object lease) except -1
    @cython.final
    @cython.locals(place=int, leases=list)
    cdef list _leases(self)
    @cython.final
    cdef object _members_of(self, Request lease)
    @cython.final
    @cython.locals(speed=double)
    cdef int _note_speed(self, Request lease) except -1
    @cython.final
    @cython.locals(speed=double, lease=Request, progress=WorkProgress, owner=Actor)
    cdef double _find_speed(self) except -1
    cdef inline double _update_speed(self) except -1
    @cython.final
    cdef int _adjust_delay(self) except -1
    @cython.final
    @cython.locals(sharer=EntityBase)
    cdef int _update_sharers(self, Request lease) except -1
    cdef inline object _owned(self, Request lease)
    @cython.final
    @cython.locals(resource=BaseResource)
    cdef int _release_units(self, Request lease, object units) except -1
    @cython.final
    @cython.locals(in_mid_step=bint)
    cdef int _release_request(self, Request lease) except -1
    @cython.final
    @cython.locals(lease=Request)
    cdef int _release_all(self) except -1
    @cython.final
    @cython.locals(event=Event, is_kept=bint)
    cdef int _stop_waiting(self, bint keep_lost) except -1
    @cython.final
    @cython.locals(lease=Request, progress=WorkProgress)
    cdef int _adopt(self, EntityBase other) except -1
    @cython.final
    @cython.locals(progress=WorkProgress, lease=Request)
    cdef int _share_leases(self, EntityBase other) except -1
    @cython.final
    cdef int _begin_own_step(self) except -1
    @cython.final
    cdef object _selected(self, object id)
    @cython.final
    cdef int _select(self, object id, object resource) except -1


cpdef bint _is_due(Event event) except -1
