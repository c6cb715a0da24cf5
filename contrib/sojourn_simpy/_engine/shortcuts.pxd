cdef object blank(object cls)
cdef void retire(object instance) noexcept
cdef bint stock(object instance, object name, object owner) except -1
cdef object call(object instance, object name, object argument)
cdef int discard(object items, object item) except -1
cdef object take(object items, Py_ssize_t index)
