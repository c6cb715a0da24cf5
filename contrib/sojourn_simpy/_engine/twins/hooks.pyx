# cython: nonecheck=False
"""Tell whether a model has replaced a method. ``hooks.py`` is the plain twin.

A call by name costs several times what most of the methods do. A *hook* watches one method.
The method is *intact* if neither the instance nor a class ahead of its owner defines that name.
That is checked at every call, so a patch takes effect at once. The check is quick because an
empty namespace need not be searched.
"""

from cpython.dict cimport PyDict_Contains, PyDict_GetItemWithError
from cpython.object cimport PyObject
from cpython.ref cimport Py_CLEAR, Py_INCREF, Py_XDECREF

from sys import intern

cdef extern from "Python.h":
    """
    #if PY_VERSION_HEX >= 0x030C0000
    #define sojourn_has_managed_dict(cls) PyType_HasFeature(cls, Py_TPFLAGS_MANAGED_DICT)
    #else
    #define sojourn_has_managed_dict(cls) 0
    #endif
    """
    unsigned long Py_TPFLAGS_IMMUTABLETYPE

    bint has_managed_dict "sojourn_has_managed_dict"(Class* cls)

cdef enum:
    HOOKS = 48

cdef Watch hooks[HOOKS]
cdef int hook_count = 0
cdef list kept = []


cdef Hook watch(type owner, str name, object caller=None) except NULL:
    """Return a hook for the method ``name`` of the compiled class ``owner``.

    With a ``caller``, it is the method as ``super()`` finds it in that class.
    """
    global hook_count
    if hook_count == HOOKS:
        raise RuntimeError("there is no room for another hook.")
    name, member = intern(name), vars(owner)[name]
    kept.append((owner, name, member, caller))
    cdef Hook hook = &hooks[hook_count]
    hook_count += 1
    hook.owner, hook.name = <PyObject*>owner, <PyObject*>name
    hook.member, hook.caller = <PyObject*>member, <PyObject*>caller
    return hook


cdef bint search(Hook hook, object instance) except -1:
    """Do the work of ``intact`` for an instance or a class that has attributes of its own."""
    cdef Class* cls = class_of(instance)
    cdef ClassRecord* record = recall(hook, cls)
    if record == NULL:
        learn(hook, <object><PyObject*>cls)
        return False  # ``learn`` can run any code, and a call by name is always right.
    if not record.possible or cls.tp_getattro != PyObject_GenericGetAttr:
        return False
    cdef PyObject** namespace = record.namespaces
    cdef PyObject* found
    while namespace[0]:
        if size_of(namespace[0]) != BARE:
            found = PyDict_GetItemWithError(<object>namespace[0], <object>hook.name)
            if found != NULL and found != hook.member:
                return False
        namespace += 1
    cdef PyObject* own = slot_at(instance, cls.tp_dictoffset)[0] if cls.tp_dictoffset else NULL
    return own == NULL or not size_of(own) or not PyDict_Contains(<object>own, <object>hook.name)


cdef int learn(Hook hook, object cls) except -1:
    cdef ClassRecord record
    mro = <object>(<Class*>cls).tp_mro
    record.possible = list_namespaces(hook, cls, mro, record.namespaces)
    record.mro = <PyObject*>mro
    Py_INCREF(mro)
    cdef PyObject* displaced = hook.records[hook.last].mro
    hook.records[hook.last] = record
    hook.last = (hook.last + 1) % REMEMBERED
    Py_XDECREF(displaced)
    return 0


cdef bint list_namespaces(Hook hook, object cls, tuple mro, PyObject** namespaces) except -1:
    """List where a replacement could appear, or say that the method cannot be relied on."""
    cdef int count = 0
    if has_managed_dict(<Class*>cls) or (<Class*>cls).tp_dictoffset < 0:
        return False  # Only the interpreter knows where its instances keep their attributes.
    caller = <object>hook.caller
    for base in mro[mro.index(caller) + 1 if caller in mro else 0 :]:
        if <PyObject*>base == hook.owner:
            namespaces[count] = NULL
            return True
        if (<Class*>base).tp_flags & Py_TPFLAGS_IMMUTABLETYPE:
            if <object>hook.name in vars(base):
                return False
        elif count < LAYERS and "__module__" in vars(base) and "__doc__" in vars(base):
            namespaces[count] = (<Class*>base).tp_dict
            count += 1
        else:
            return False
    return False


cpdef int forget() except -1:
    """Let go of the classes that the hooks remember."""
    cdef int number, index
    for number in range(hook_count):
        hooks[number].last = 0
        for index in range(REMEMBERED):
            Py_CLEAR(hooks[number].records[index].mro)
    return 0
