cimport cython

from sojourn.kernel.measuring.monitor cimport Monitor
from sojourn.kernel.scheduling.scheduler cimport Scheduler, scheduler_of
from sojourn_monitors.groups.readings cimport GroupLevel
from sojourn_monitors.groups.slots cimport TimeSlots

cdef double inf


cdef class CellRow


@cython.final
cdef class Cell:
    cdef readonly object value
    cdef readonly long long place
    cdef readonly list tallies, levels, shares
    cdef CellRow row


@cython.final
cdef class CellRow:
    cdef object value
    cdef dict cells
    cdef Cell current

    @cython.locals(level=GroupLevel)
    cdef int shift(self, Py_ssize_t index, double now, double change) except -1


@cython.final
cdef class Grouping:
    cdef readonly object attribute
    cdef readonly TimeSlots slots
    cdef public Py_ssize_t limit
    cdef object _title, _add_monitors
    cdef Scheduler _scheduler
    cdef dict _rows, _elapsed, _corrections
    cdef set _paused
    cdef CellRow _only_row
    cdef long long _place
    cdef double _entered, _end

    cpdef object catch_up(self)
    @cython.locals(row=CellRow, cell=Cell, level=GroupLevel, index=Py_ssize_t, time=double, turns=Py_ssize_t)
    cdef int _turn(self) except -1
    @cython.locals(row=CellRow)
    cdef CellRow row_of(self, object value)
    @cython.locals(row=CellRow, level=GroupLevel, cell=Cell)
    cdef CellRow _add_row(self, object value)
    cpdef Cell cell_at(self, object value, long long place)
    @cython.locals(row=CellRow)
    cdef int _add_place(self, object place) except -1
    cdef Cell _add_cell(self, CellRow row, object place)
    @cython.locals(row=CellRow)
    cpdef list cells(self)
    @cython.locals(row=CellRow, level=GroupLevel)
    cpdef object pause_level(self, object index, bint paused, double weight)


@cython.final
cdef class LevelSplitter(Monitor):
    cdef Grouping _grouping
    cdef Py_ssize_t _index

    cdef GroupLevel _level(self)
