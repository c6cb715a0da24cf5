cimport cython

from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.scheduling.scheduler cimport Scheduler, scheduler_of
from sojourn.support.memory.spares cimport Spares


cdef class BaseSource(Activity):
    cdef readonly BaseEnvironment env
    cdef readonly str name
    cdef readonly object stats
    cdef readonly long long count
    cdef readonly long long in_system
    cdef Scheduler _scheduler
    cdef Spares _spares
    cdef double _priority
    cdef int _on_preempt
    cdef unsigned long long _key
    cdef object _census
    cdef dict _processes
    cdef tuple _caught
    cdef Slot _sojourn, _time_to_leave, _present, _arrived, _finished
    cdef dict _counters, _waiters
    cdef object __weakref__

    @cython.nonecheck(False)
    @cython.locals(index=cython.longlong)
    cdef inline Py_ssize_t _admit(self) except -1
    @cython.nonecheck(False)
    @cython.locals(counter=Slot)
    cdef inline int _discharge(self, double arrived, str outcome) except -1
    cdef int _end_entity(self, object entity, str outcome) except -1
    cdef int _count_holder(self, object who, list leases) except -1
