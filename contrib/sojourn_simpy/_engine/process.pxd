cimport cython

from sojourn.kernel cimport frames
from sojourn.kernel.events cimport Event as NativeEvent
from sojourn.kernel.frames cimport Ended
from sojourn.kernel.process cimport Task
from sojourn.kernel.scheduler cimport Scheduler
from sojourn_simpy._engine.event cimport CoreEvent, Timeline

cdef object GeneratorType


cdef class Runner(Task):
    @cython.final
    @cython.locals(env=Scheduler, event=NativeEvent, ended=Ended)
    cdef int _follow(self, object target) except -1
    @cython.final
    cdef object _deliver(self, NativeEvent event)
    @cython.final
    @cython.locals(event=NativeEvent)
    cdef NativeEvent _native(self, object target)
    @cython.locals(process=CoreProcess)
    cdef int _end(self, object outcome, bint failed) except -1
    @cython.locals(interruption=CoreInterruption)
    cdef int _lose(self, NativeEvent lease, object cause) except -1


cdef class HookedRunner(Runner):
    pass


cdef class CoreProcess(CoreEvent):
    cdef Runner _runner
    cdef readonly object _generator
    cdef readonly long long _process_number

    @cython.final
    @cython.locals(runner=Runner, start=CoreEvent)
    cdef int _start(self, Timeline env, object generator) except -1


cdef class CoreInterruption(CoreEvent):
    cdef readonly CoreProcess process

    @cython.final
    @cython.locals(runner=Runner)
    cdef int _aim(self, CoreProcess process, object cause) except -1
    @cython.locals(runner=Runner, target=NativeEvent)
    cdef int _prelude(self) except -1


@cython.locals(target=NativeEvent)
cdef bint _waits_natively(Runner runner, bint granted) except -1
