# cython: nonecheck=False
# The test that runs before each replaceable call is in this file, so that it is inlined.

from cpython.object cimport PyObject

cdef extern from "Python.h":
    ctypedef struct Class "PyTypeObject":
        PyObject* tp_mro
        PyObject* tp_dict
        Py_ssize_t tp_dictoffset
        Py_ssize_t tp_weaklistoffset
        unsigned long tp_flags
        void* tp_getattro
        void* tp_init
        void* tp_new
        void* tp_finalize

    void* PyObject_GenericGetAttr

    Class* class_of "Py_TYPE"(object instance)
    Py_ssize_t size_of "PyDict_GET_SIZE"(PyObject* dictionary)
    bint likely(bint condition)

cdef enum:
    REMEMBERED = 12  # How many classes a hook remembers.
    LAYERS = 8  # How many Python classes each may be made of.
    BARE = 2  # Every class has ``__module__`` and ``__doc__``, and neither can be deleted.


cdef struct ClassRecord:
    PyObject* mro  # An owned reference. A change of bases gives a class a new one.
    bint possible  # Whether the method is intact so long as no namespace has its name.
    PyObject* namespaces[LAYERS + 1]  # The dicts of the classes that can change, then NULL.


cdef struct Watch:
    ClassRecord records[REMEMBERED]
    int last
    PyObject* owner  # The list ``kept`` keeps these four alive.
    PyObject* name
    PyObject* member
    PyObject* caller

ctypedef Watch* Hook  # This is no object, so passing one changes no reference count.


cdef Hook watch(type owner, str name, object caller=*) except NULL
cdef bint search(Hook hook, object instance) except -1
cpdef int forget() except -1


cdef inline PyObject** slot_at(object instance, Py_ssize_t offset) noexcept:
    return <PyObject**>(<char*><PyObject*>instance + offset)


cdef inline ClassRecord* recall(Hook hook, Class* cls) noexcept:
    cdef ClassRecord* record = hook.records
    while not likely(record.mro == cls.tp_mro):
        record += 1
        if record == hook.records + REMEMBERED:
            return NULL
    return record


cdef inline bint is_plain(Hook hook, object instance) noexcept:
    """Say whether ``instance`` and its classes are too empty to hide the method."""
    cdef Class* cls = class_of(instance)
    cdef ClassRecord* record = recall(hook, cls)
    if not likely(record and record.possible and cls.tp_getattro == PyObject_GenericGetAttr):
        return False
    cdef PyObject** namespace = record.namespaces
    while namespace[0]:
        if not likely(size_of(namespace[0]) == BARE):
            return False
        namespace += 1
    cdef PyObject* own = slot_at(instance, cls.tp_dictoffset)[0] if cls.tp_dictoffset else NULL
    return own == NULL or size_of(own) == 0


cdef inline bint intact(Hook hook, object instance) except -1:
    """Say whether ``instance`` is of the hook's class, and has that class's own method."""
    return True if likely(is_plain(hook, instance)) else search(hook, instance)
