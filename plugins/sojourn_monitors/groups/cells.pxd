cimport cython

from sojourn.kernel.monitor cimport Monitor
from sojourn.kernel.scheduler cimport Scheduler, scheduler_of
from sojourn_monitors.groups.readings cimport Level
from sojourn_monitors.groups.slots cimport TimeSlots

cdef double inf


cdef class Strand


@cython.final
cdef class Cell:
    cdef readonly object value
    cdef readonly long long place
    cdef readonly list tallies, levels, shares
    cdef Strand strand


@cython.final
cdef class Strand:
    cdef object value
    cdef dict cells
    cdef Cell current

    @cython.locals(level=Level)
    cdef int shift(self, Py_ssize_t level_place, double now, double change) except -1


@cython.final
cdef class Grouping:
    cdef readonly object attribute
    cdef readonly TimeSlots slots
    cdef public Py_ssize_t limit
    cdef object _title, _furnish
    cdef Scheduler _scheduler
    cdef dict _strands, _elapsed
    cdef Strand _whole
    cdef long long _place
    cdef double _entered, _end

    cpdef int catch_up(self) except -1
    @cython.locals(strand=Strand, cell=Cell, level=Level, place=Py_ssize_t, time=double, turns=Py_ssize_t)
    cdef int _turn(self) except -1
    @cython.locals(strand=Strand)
    cdef Strand strand_of(self, object value)
    @cython.locals(strand=Strand, level=Level, cell=Cell)
    cdef Strand _add_strand(self, object value)
    @cython.locals(strand=Strand)
    cpdef Cell cell_at(self, object value, long long place)
    @cython.locals(strand=Strand)
    cdef int _add_place(self, object place) except -1
    @cython.locals(cell=Cell)
    cdef Cell _add_cell(self, Strand strand, object place)
    @cython.locals(strand=Strand)
    cpdef list cells(self)


@cython.final
cdef class Tap(Monitor):
    cdef Grouping _grouping
    cdef Py_ssize_t _place

    cdef Level _level(self)
