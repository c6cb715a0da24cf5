"""Resume a generator or coroutine. ``frames.py`` is the plain twin.

``PyIter_Send`` needs no method call, and no ``StopIteration`` when the body returns.
"""

cimport cython
from cpython.object cimport PyObject
from cpython.ref cimport Py_XDECREF

cdef extern from "Python.h":
    ctypedef enum PySendResult:
        PYGEN_RETURN
        PYGEN_ERROR
        PYGEN_NEXT

    PySendResult PyIter_Send(object iterator, object value, PyObject** result)

cdef extern from *:
    """
    static int sojourn_pending_error(void) { return -1; }
    """
    int raise_pending "sojourn_pending_error"() except -1


@cython.final
cdef class Ended:
    """What a body gives in place of a yield when it returns or raises."""

    def __init__(self, outcome, failed):
        self.outcome = outcome
        self.failed = failed


cdef Ended RETURNED_NONE = Ended(None, False)


cdef Ended caught():
    try:
        raise_pending()
    except BaseException as error:
        return Ended(error, True)


cpdef object send(object body, object value):
    """Resume ``body`` with ``value``; return what it yields, or how it ``Ended``."""
    cdef PyObject* reference = NULL
    cdef PySendResult status = PyIter_Send(body, value, &reference)
    if status == PYGEN_ERROR:
        return caught()
    result = <object>reference
    Py_XDECREF(reference)
    if status == PYGEN_NEXT:
        return result
    return RETURNED_NONE if result is None else Ended(result, False)


cpdef object throw(object body, object error):
    """Raise ``error`` inside ``body``; return what it yields, or how it ``Ended``."""
    try:
        return body.throw(error)
    except StopIteration as stop:
        return Ended(stop.value, False)
    except BaseException as raised:
        return Ended(raised, True)
