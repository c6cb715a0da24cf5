cimport cython

from sojourn.kernel cimport bands, calendar
from sojourn.kernel.calendar cimport Activity, Calendar


cdef class ExactCalendar(Calendar):
    cdef int _take_over(self, Calendar old, list entries) except -1
    cdef int _enter(self, object time, object priority, Activity item) except -1
