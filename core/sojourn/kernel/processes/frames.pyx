"""Resume a generator or coroutine. ``frames.py`` is the plain twin.

``PyIter_Send`` needs no method call, and no ``StopIteration`` when the body returns.
"""

cimport cython
from cpython.object cimport PyObject
from cpython.ref cimport Py_XDECREF

cdef extern from "Python.h":
    bint PyGen_CheckExact(object body)
    bint PyCoro_CheckExact(object body)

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
    """The result of resuming a generator or coroutine that then returns or raises."""

    def __init__(self, outcome, failed):
        self.outcome = outcome
        self.failed = failed


cdef Ended RETURNED_NONE = Ended(None, False)


cdef Ended caught():
    """Take over the error that a call of the C API has left pending."""
    try:
        raise_pending()
    except BaseException as error:
        return Ended(error, True)


cpdef bint fresh(object body) except -1:
    """Say whether ``body`` has yet to start. Other kinds of object are taken to be fresh."""
    if PyGen_CheckExact(body):
        return not (body.gi_suspended or body.gi_running or body.gi_frame is None)
    if PyCoro_CheckExact(body):
        return not (body.cr_suspended or body.cr_running or body.cr_frame is None)
    return True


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
