"""Adjust the members of a core class as Cython cannot. ``members.py`` is the plain twin."""

from cpython.object cimport PyObject
from cpython.ref cimport Py_CLEAR
from cpython.type cimport PyType_Modified
from cpython.version cimport PY_VERSION_HEX

from sojourn_simpy._engine.twins.hooks cimport Class, class_of, slot_at

cdef extern from "Python.h":
    ctypedef struct PyGetSetDef:
        const char* name
        void* get
        void* set
        const char* doc
        void* closure

    ctypedef struct PyMethodDef:
        const char* ml_name
        void* ml_meth
        int ml_flags
        const char* ml_doc

    void* PyObject_GenericGetDict
    void* PyObject_GenericSetDict

    void* PyCFunction_GetFunction(object function) except NULL
    int PyCFunction_GetFlags(object function) except -1
    object PyDescr_NewGetSet(Class* cls, PyGetSetDef* definition)
    object PyDescr_NewMethod(Class* cls, PyMethodDef* definition)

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

    object PyDescr_NewMember(Class* cls, PyMemberDef* definition)

cdef list kept = []  # A descriptor only borrows its definition, and the strings in that.


cdef char* keep(bytes content) except NULL:
    kept.append(bytearray(content))
    return kept[-1]


def add(type core not None, **members):
    """Give ``core`` members that cannot be made in its body."""
    (<dict>(<Class*>core).tp_dict).update(members)
    PyType_Modified(core)


def tune_methods(type core not None, type public not None, *names):
    """Have the interpreter call these methods of ``core`` directly on instances of ``public``.

    The interpreter does so only if a method belongs to the exact class of the instance.
    """
    cdef PyMethodDef* definition
    for name in names:
        method = vars(core)[name]
        bound = method.__get__(public.__new__(public))
        doc = f"{name}{method.__text_signature__}\n--\n\n{method.__doc__}"
        definition = <PyMethodDef*>keep(bytes(sizeof(PyMethodDef)))
        definition.ml_name, definition.ml_doc = keep(name.encode()), keep(doc.encode())
        definition.ml_meth = PyCFunction_GetFunction(bound)
        definition.ml_flags = PyCFunction_GetFlags(bound)
        add(core, **{name: PyDescr_NewMethod(<Class*>public, definition)})


def tune_property(type core not None, str name not None, object probe):
    """Have the interpreter read the property ``name`` straight from its field.

    Cython has no ``offsetof``, so ``probe`` is an instance whose field holds the instance itself.
    """
    cdef PyMemberDef* definition = <PyMemberDef*>keep(bytes(sizeof(PyMemberDef)))
    definition.name, definition.doc = keep(name.encode()), keep(vars(core)[name].__doc__.encode())
    definition.type, definition.flags = T_OBJECT_EX, READONLY
    for offset in range(0, core.__basicsize__ if isinstance(probe, core) else 0, sizeof(void*)):
        if slot_at(probe, offset)[0] == <PyObject*>probe:
            definition.offset = offset
            add(core, **{name: PyDescr_NewMember(<Class*>core, definition)})


# A core class declares its __dict__, so that a hook can see it.

cdef PyGetSetDef dictionary = PyGetSetDef(
    "__dict__", PyObject_GenericGetDict, PyObject_GenericSetDict, NULL, NULL
)


def open_dict(type core not None):
    """Let a model assign the ``__dict__`` of an instance of ``core``, which Cython does not."""
    add(core, __dict__=PyDescr_NewGetSet(<Class*>core, &dictionary))


cdef int drop_dict(object instance) except -1:
    """Leave ``instance`` with no ``__dict__`` until it is given an attribute.

    Cython makes one for every instance, and empties it when the instance dies, though a model may
    have kept it.
    """
    Py_CLEAR(slot_at(instance, class_of(instance).tp_dictoffset)[0])
    return 0


cdef int settle_dict(object instance) except -1:
    """Have the interpreter find the methods of a new ``instance`` quickly.

    Python 3.11 does so if it has a ``__dict__``, and later versions if it has none.
    """
    return drop_dict(instance) if PY_VERSION_HEX >= 0x030C0000 else 0
