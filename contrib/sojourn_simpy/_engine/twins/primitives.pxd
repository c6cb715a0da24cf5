from cpython.float cimport PyFloat_AS_DOUBLE
from cpython.list cimport PyList_CheckExact, PyList_GET_SIZE

cdef extern from *:
    """
    /* Cython's isinstance walks the whole MRO. But a class stands as far from the end of a
       subclass's MRO as from the end of its own, unless a mixin comes after it. */
    static inline int sojourn_is_a(PyObject* thing, PyObject* cls) {
        PyObject* mro = Py_TYPE(thing)->tp_mro;
        Py_ssize_t index = PyTuple_GET_SIZE(mro) - PyTuple_GET_SIZE(((PyTypeObject*)cls)->tp_mro);
        return (index >= 0 && PyTuple_GET_ITEM(mro, index) == cls)
            || PyObject_TypeCheck(thing, (PyTypeObject*)cls);
    }
    """
    bint is_a "sojourn_is_a"(object thing, object cls)

cdef object pop(object items, Py_ssize_t index)
cdef int discard(object items, object item) except -1
cdef double exactly_whole(object time) except? -1


cdef inline Py_ssize_t length(object items) except -1:
    """Return ``len(items)``."""
    return PyList_GET_SIZE(items) if PyList_CheckExact(items) else len(items)


cdef inline double exactly(object time) except? -1:
    """Return a float that is ordered among floats as ``time`` is; or NaN, if there is none."""
    if isinstance(time, int) or not isinstance(time, float):
        return exactly_whole(time)
    return PyFloat_AS_DOUBLE(time)
