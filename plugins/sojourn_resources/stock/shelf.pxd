cimport cython


cdef class ShelfLink


@cython.final
@cython.freelist(16)
cdef class ShelfEntry:
    cdef readonly object item
    cdef object key
    cdef object place
    cdef readonly double since
    cdef bint stocked
    cdef object request
    cdef ShelfLink link, key_link

    cdef int _hold(self, object item) except -1


@cython.locals(entry=ShelfEntry)
cpdef ShelfEntry new_entry(object item)


@cython.final
@cython.freelist(16)
cdef class ShelfLink:
    cdef readonly ShelfEntry entry
    cdef readonly ShelfLink before, after

    cdef int _join(self, ShelfEntry entry, ShelfLink before, ShelfLink after) except -1


@cython.final
cdef class Shelf:
    cdef readonly str order
    cdef Py_ssize_t size
    cdef object _ranked
    cdef ShelfLink _end
    cdef bint _newest_first

    @cython.locals(link=ShelfLink, after=ShelfLink)
    cdef ShelfLink add(self, ShelfEntry entry)
    cdef int remove(self, ShelfLink link) except -1
    cdef ShelfEntry first(self)
    cdef int check(self, ShelfEntry entry) except -1
