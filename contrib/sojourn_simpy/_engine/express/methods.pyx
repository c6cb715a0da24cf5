# cython: nonecheck=False, boundscheck=False, wraparound=False, cdivision=True
"""The short cuts of the compiled build. ``methods.py`` is the plain twin.

Here the costs are calls from module to module, look-ups by name, and making objects. So this is
one module, in which C can inline everything.

Nothing is checked for None or for its type unless the code says so: a cast needs a trait first.
"""

cimport cython
from cpython.dict cimport PyDict_Contains
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check, PyFloat_CheckExact
from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE, PyList_Insert
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_GET_ITEM
from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.string cimport memmove

from sojourn.kernel cimport bands, frames, heap
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.heap cimport HeapCalendar, adopt, prefetch
from sojourn_simpy._engine cimport conditions
from sojourn_simpy._engine.base cimport CoreBaseResource, CoreClaim
from sojourn_simpy._engine.conditions cimport CoreCondition, CoreConditionValue
from sojourn_simpy._engine.environment cimport CoreEnvironment
from sojourn_simpy._engine.event cimport CoreEvent, CoreTimeout
from sojourn_simpy._engine.process cimport CoreProcess, Runner
from sojourn_simpy._engine.resource cimport (
    CorePriorityRequest, CoreRelease, CoreRequest, CoreResource
)
from sojourn_simpy._engine.stock cimport CoreContainer, CoreStore, CoreStorePut, CoreTransfer

cdef object AllOf, AnyOf, Condition, ConditionValue, all_events, any_events
cdef object PreemptiveResource, PriorityResource, SortedQueue

from inspect import isdatadescriptor
from sys import intern
from types import MethodDescriptorType

from sojourn_simpy._engine.base import BaseResource, Put
from sojourn_simpy._engine.conditions import (
    AllOf, AnyOf, Condition, ConditionValue, all_events, any_events
)
from sojourn_simpy._engine.environment import Environment
from sojourn_simpy._engine.event import Event, Timeout, copy_error
from sojourn_simpy._engine.process import Initialize, Process
from sojourn_simpy._engine.resource import (
    PreemptiveResource, PriorityRequest, PriorityResource, Release, Request, Resource, SortedQueue
)
from sojourn_simpy._engine.stock import (
    Container, ContainerGet, ContainerPut, Store, StoreGet, StorePut
)

cdef extern from "Python.h":
    ctypedef struct Type "PyTypeObject"
    ctypedef object (*Maker "newfunc")(Type*, object, PyObject*)

    ctypedef struct Type "PyTypeObject":
        Py_ssize_t tp_weaklistoffset
        unsigned long tp_flags
        unsigned int tp_version_tag
        void* tp_finalize
        Maker tp_new

    ctypedef struct PyListObject:
        PyObject** ob_item
        Py_ssize_t allocated

    ctypedef struct PyMethodDef:
        const char* ml_doc

    ctypedef struct PyMethodDescrObject:
        PyMethodDef* d_method

    ctypedef struct PyGetSetDef:
        const char* doc

    ctypedef struct PyGetSetDescrObject:
        PyGetSetDef* d_getset

    ctypedef enum PySendResult:
        PYGEN_RETURN
        PYGEN_ERROR
        PYGEN_NEXT

    unsigned long Py_TPFLAGS_MANAGED_DICT

    Type* type_of "Py_TYPE"(PyObject* instance)
    Py_ssize_t references "Py_REFCNT"(PyObject* instance)
    bint likely(bint condition)
    bint PyGen_CheckExact(object body)
    bint PyType_IsSubtype(Type* cls, Type* base)
    void Py_SET_SIZE(PyObject* instance, Py_ssize_t size)
    PySendResult PyIter_Send(object body, object value, PyObject** result)
    object PyDescr_NewMethod(Type* cls, PyMethodDef* method)
    PyObject* _PyType_Lookup(Type* cls, object name)
    PyObject** _PyObject_GetDictPtr(PyObject* instance)

cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        const char* name
        int type
        Py_ssize_t offset
        int flags
        const char* doc

    enum:
        T_OBJECT_EX
        READONLY

    object PyDescr_NewMember(Type* cls, PyMemberDef* member)

include "spares.pxi"
include "traits.pxi"
include "events.pxi"
include "resources.pxi"

cdef PyMemberDef now_slot, level_slot


def install():
    """Put the methods of this module in place of the general ones."""
    replace(Environment, EnvironmentMethods)
    replace(Event, EventMethods)
    Event.__or__ = method_for(Event, EventMethods._either)
    Event.__and__ = method_for(Event, EventMethods._both)
    replace(Request, RequestMethods)
    replace(Resource, ResourceMethods)
    replace(PriorityResource, PriorityResourceMethods)
    replace(Store, StoreMethods)
    replace(Container, ContainerMethods)

    cdef CoreEnvironment env = CoreEnvironment.__new__(CoreEnvironment)
    cdef CoreContainer tank = CoreContainer.__new__(CoreContainer)
    env._time = tank._level = marker = object()
    expose(Environment, &now_slot, "now", offset_of(marker, env))
    expose(Container, &level_slot, "level", offset_of(marker, tank))
    define_traits()


cdef int replace(object cls, object methods) except -1:
    """Give ``cls`` the methods of the class ``methods``, which must add no field to its core."""
    for name, method in vars(methods).items():
        if type(method) is MethodDescriptorType and hasattr(cls, name):
            general = getattr(cls, name)
            if type(general) is MethodDescriptorType:
                definition(method).ml_doc = definition(general).ml_doc
            setattr(cls, name, method_for(cls, method))
    return 0


cdef PyMethodDef* definition(object method) noexcept:
    return (<PyMethodDescrObject*>method).d_method


cdef object method_for(object cls, object method):
    # The interpreter has a quick call for a method whose class is exactly that of the instance.
    return PyDescr_NewMethod(<Type*>cls, definition(method))


cdef int expose(object cls, PyMemberDef* slot, const char* name, Py_ssize_t offset) except -1:
    """Make the property ``name`` a read-only slot, which the interpreter reads with no call."""
    general = getattr(cls, name.decode())
    slot[0] = PyMemberDef(name, T_OBJECT_EX, offset, READONLY, NULL)
    slot.doc = (<PyGetSetDescrObject*>general).d_getset.doc
    setattr(cls, name.decode(), PyDescr_NewMember(<Type*>cls, slot))
    return 0


cdef Py_ssize_t offset_of(object value, object instance) noexcept:
    """Return where ``instance`` has the field that holds ``value``. Cython has no offsetof."""
    cdef Py_ssize_t index = 0
    while (<PyObject**><PyObject*>instance)[index] != <PyObject*>value:
        index += 1
    return index * sizeof(PyObject*)
