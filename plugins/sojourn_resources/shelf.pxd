cimport cython


@cython.final
cdef class Entry:
    cdef object item
    cdef object key
    cdef object place
    cdef double since
    cdef bint stocked
    cdef object request


@cython.final
cdef class Shelf:
    cdef readonly str order
    cdef object _entries
    cdef bint _sorted
    cdef bint _newest_first

    cdef int add(self, Entry entry) except -1
    cdef int remove(self, Entry entry) except -1
    cdef Entry first(self)
    cdef int check(self, Entry entry) except -1
