cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.process cimport Task, stage_of
from sojourn.support.defaults.keyed cimport draws_for
from sojourn_flows.engine.origin cimport BaseSource


cdef class SourceTask(Task):
    cdef BaseSource _origin
    cdef double _arrival_time

    cdef int _arrive(self, BaseSource origin, object body, dict attributes) except -1
    @cython.locals(stage=int)
    cdef int end(self, object outcome, bint failed) except -1
    cdef int _enter_census(self) except -1
    cdef int _leave_census(self, str drop_out) except -1
