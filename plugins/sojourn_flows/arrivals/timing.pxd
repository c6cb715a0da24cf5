cimport cython

from sojourn.kernel.environment cimport BaseEnvironment
from sojourn_flows.engine.values cimport Value

cdef double inf, nan


cdef class Timing:
    cdef public long long row

    cdef double following(self, double now) except? -1
    cdef double resumed(self, double now) except? -1


cdef class Gaps(Timing):
    cdef Value gaps
    cdef bint may_end
    cdef str name

    @cython.nonecheck(False)
    @cython.locals(gap=double)
    cdef double following(self, double now) except? -1
    cdef int refuse(self, double gap, double now) except -1


cdef class FractionalGaps(Gaps):
    cdef double numerator, denominator, latest, exact


cdef class ListedGaps(Timing):
    cdef list gaps


cdef class ListedTimes(Timing):
    cdef list times


cdef class Pattern(Timing):
    cdef BaseEnvironment env
    cdef object pattern
    cdef object stream
    cdef object times
