cimport cython

from sojourn.kernel.calendar cimport Activity


cdef class Listener:
    cdef readonly object observer

    cpdef bint watches(self, object subject) except -1
    cdef int process_started(self, object process) except -1
    cdef int process_waiting(self, object process, object event) except -1
    cdef int process_resumed(self, object process, object event) except -1
    cdef int process_ended(self, object process) except -1
    cdef int request_made(self, Activity request) except -1
    cdef int request_started(self, Activity request) except -1
    cdef int request_paused(self, Activity request) except -1
    cdef int request_ended(self, Activity request) except -1
    cdef int entity_arrived(self, Activity entity) except -1
    cdef int entity_left(self, Activity entity) except -1
    cdef int delay_started(self, Activity entity) except -1
    cdef int delay_ended(self, Activity entity) except -1
    cdef int attribute_set(self, Activity entity, object key, object value) except -1
    cdef int hear(self, str what, tuple arguments) except -1


@cython.final
cdef class Relay(Listener):
    pass


@cython.final
cdef class Chain(Listener):
    cdef Listener _first, _rest


cdef class Watched:
    cdef Listener request_listener


@cython.locals(listener=Listener, found=Listener)
cpdef Listener listener_for(list listeners, object subject)
