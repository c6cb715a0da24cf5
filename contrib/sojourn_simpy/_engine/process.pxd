cimport cython

from sojourn.kernel.processes cimport frames
from sojourn.kernel.processes.events cimport Event as NativeEvent
from sojourn.kernel.processes.frames cimport Ended
from sojourn.kernel.scheduling.observer cimport Observer
from sojourn.kernel.processes.process cimport Task
from sojourn_simpy._engine.twins cimport hooks, pools, primitives
from sojourn_simpy._engine.event cimport CoreEvent, EventEnvironment
from sojourn_simpy._engine.twins.hooks cimport Hook
from sojourn_simpy._engine.twins.pools cimport EventPool

cdef object GeneratorType
cdef Hook _RESUME, _INTERRUPT
cdef EventPool _STARTS
cdef list _SPARE_RUNNERS


cdef class CoreProcess


cdef class Runner(Task):
    cdef bint _resume_is_replaced

    @cython.final
    cdef int _attach(self, CoreProcess process, EventEnvironment env) except -1
    @cython.final
    cdef int _resume_with(self, NativeEvent event) except -1
    @cython.final
    cdef int _finish(self, Ended ended) except -1
    cdef inline int _detach(self) except -1
    @cython.final
    cdef int _tell_waiting(self, NativeEvent event) except -1
    cdef inline int _wait_for(self, NativeEvent event) except -1
    @cython.final
    cdef int _tell_resumed(self, NativeEvent event) except -1
    @cython.final
    cdef object _throw(self, NativeEvent event)
    @cython.final
    @cython.locals(event=NativeEvent)
    cdef NativeEvent _native(self, object target)
    @cython.locals(process=CoreProcess, listener=Observer)
    cdef int end(self, object outcome, bint failed) except -1
    @cython.locals(interruption=CoreInterruption)
    cdef int handle_preemption(self, NativeEvent lease, object cause) except -1


cdef class CoreProcess(CoreEvent):
    cdef Runner _runner
    cdef readonly object _generator
    cdef readonly long long _process_number

    @cython.final
    @cython.locals(runner=Runner, start=CoreInitialize)
    cdef int _start(self, EventEnvironment env, object generator) except -1


cdef class CoreInitialize(CoreEvent):
    @cython.final
    cdef int _begin(self, EventEnvironment env, Runner runner) except -1


cdef class CoreInterruption(CoreEvent):
    cdef readonly CoreProcess process

    @cython.final
    cdef int _schedule_for(self, CoreProcess process, object cause) except -1
    @cython.final
    cdef int _deliver(self) except -1


cdef bint _waits_natively(Runner runner, bint granted) except -1
cdef Runner _runner_of(CoreProcess process)
