"""Resume a generator or coroutine. ``frames.py`` is the plain twin.

``PyIter_Send`` needs no method call, and no ``StopIteration`` when the body returns.
"""

cimport cython
from cpython.object cimport PyObject
from cpython.ref cimport Py_XDECREF

import inspect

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

    /* Asking for gi_frame would build a frame object. From 3.14 there is no other way. */
    #if PY_VERSION_HEX < 0x030E0000
    #define sojourn_frame_state(body) (((PyGenObject*)(body))->gi_frame_state)
    #else
    #define sojourn_frame_state(body) 127
    #endif
    """
    int frame_state "sojourn_frame_state"(object body)
    int raise_pending "sojourn_pending_error"() except -1


@cython.final
cdef class Ended:
    """What a body gives in place of a yield when it returns or raises."""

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


cdef int HIDDEN = 127
cdef int CREATED = frame_state(eval("(None for _ in ())"))


cpdef bint fresh(object body) except -1:
    """Say whether ``body`` has yet to start, as far as can be told."""
    if not PyGen_CheckExact(body) and not PyCoro_CheckExact(body):
        return True
    if CREATED != HIDDEN:
        return frame_state(body) == CREATED
    if PyGen_CheckExact(body):
        return inspect.getgeneratorstate(body) == inspect.GEN_CREATED
    return inspect.getcoroutinestate(body) == inspect.CORO_CREATED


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
