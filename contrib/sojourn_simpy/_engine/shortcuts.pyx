"""What Python can say only slowly. ``shortcuts.py`` is the plain twin."""

from cpython.dict cimport PyDict_Contains
from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE
from cpython.object cimport PyObject
from cpython.sequence cimport PySequence_Fast_ITEMS
from cpython.ref cimport Py_INCREF, Py_XDECREF

cdef extern from "Python.h":
    ctypedef struct Type "PyTypeObject":
        Py_ssize_t tp_basicsize
        Py_ssize_t tp_weaklistoffset
        unsigned int tp_version_tag
        void* tp_finalize
        void* tp_richcompare
        object (*tp_new)(Type*, object, PyObject*)

    ctypedef struct PyMethodDef:
        void* ml_meth
        int ml_flags

    ctypedef struct PyMethodDescrObject:
        PyMethodDef* d_method

    enum:
        METH_FASTCALL
        METH_KEYWORDS

    Type PyBaseObject_Type, PyGetSetDescr_Type, PyMethodDescr_Type
    Type* type_of "Py_TYPE"(PyObject* instance)
    Py_ssize_t references "Py_REFCNT"(PyObject* instance)
    bint is_instance "PyObject_TypeCheck"(object instance, Type* cls)
    void Py_SET_SIZE(PyObject* instance, Py_ssize_t size)
    Type* PyDescr_TYPE(PyObject* descriptor)
    PyObject* PyDescr_NAME(PyObject* descriptor)
    PyObject* _PyType_Lookup(Type* cls, object name)
    PyObject** _PyObject_GetDictPtr(PyObject* instance)

ctypedef object (*FastMethod)(object, PyObject**, Py_ssize_t, PyObject*)


# Making and freeing events is a third of the work, so dead ones are wiped and used again.

cdef enum:
    KINDS = 16  # Classes that can be reused.
    SLOTS = 128  # Far more than KINDS, so that a search is short.
    SPARES = 64  # Instances kept of each.
    WORDS = 32  # The size of the largest.
    HEADER = 2  # The words of an instance that are not its fields.

cdef struct Pool:
    Type* cls
    Py_ssize_t words
    PyObject* fresh[WORDS]  # A new instance, word for word. Each reference in it is None.
    Py_ssize_t count
    PyObject* spares[SPARES]

cdef Pool pools[KINDS]
cdef Pool* directory[SLOTS]  # A hash table of the pools, by class.
cdef int pool_count = 0


def reuse(*classes):
    """Let ``blank`` hand out the retired instances of ``classes``."""
    global pool_count
    cdef Pool* pool
    for cls in classes:
        words = (<Type*>cls).tp_basicsize // sizeof(PyObject*)
        if pool_count == KINDS or words > WORDS or sizeof(PyObject) != HEADER * sizeof(PyObject*):
            return
        instance = blank(cls)
        Py_INCREF(cls)
        pool = &pools[pool_count]
        pool.cls, pool.words = <Type*>cls, words
        for index in range(HEADER, pool.words):
            pool.fresh[index] = (<PyObject**><PyObject*>instance)[index]
        directory[slot_of(pool.cls)] = pool
        pool_count += 1


cdef inline size_t slot_of(Type* cls) noexcept:
    cdef size_t slot = (<size_t>cls >> 4) % SLOTS
    while directory[slot] != NULL and directory[slot].cls != cls:
        slot = (slot + 1) % SLOTS
    return slot


cdef inline Pool* pool_of(Type* cls) noexcept:
    return directory[slot_of(cls)]


cdef object blank(object cls):
    """Make an instance of a class without calling ``__init__``."""
    cdef Pool* pool = pool_of(<Type*>cls)
    if pool == NULL or not pool.count:
        return (<Type*>cls).tp_new(<Type*>cls, (), NULL)
    pool.count -= 1
    instance = <object>pool.spares[pool.count]
    Py_XDECREF(pool.spares[pool.count])
    return instance


cdef void retire(object instance) noexcept:
    """Keep ``instance`` for ``blank``, if only the caller's one variable refers to it."""
    wipe(<PyObject*>instance, 2)


cdef void wipe(PyObject* instance, int depth) noexcept:
    if references(instance) != 1:
        return
    cdef Pool* pool = pool_of(type_of(instance))
    if pool == NULL or pool.count == SPARES or is_marked(instance):
        return
    cdef PyObject** words = <PyObject**>instance
    cdef PyObject* old
    cdef Py_ssize_t index
    for index in range(HEADER, pool.words):
        old = words[index]
        if old == pool.fresh[index]:
            continue
        words[index] = pool.fresh[index]
        if words[index] == <PyObject*>None:
            Py_INCREF(None)
            # A release is often the last to know its request.
            if references(old) == 1 and depth and type_of(old).tp_weaklistoffset:
                wipe(old, depth - 1)
            Py_XDECREF(old)
    if pool.count < SPARES:  # Letting go can run any code.
        Py_INCREF(<object>instance)
        pool.spares[pool.count] = instance
        pool.count += 1


cdef inline bint is_marked(PyObject* instance) noexcept:
    """Say whether anybody could tell ``instance`` from a new one, or would miss its end."""
    cdef Type* cls = type_of(instance)
    if cls.tp_finalize != NULL or (<PyObject**>(<char*>instance + cls.tp_weaklistoffset))[0]:
        return True
    return _PyObject_GetDictPtr(instance)[0] != NULL


# Python gives a class a new version whenever it or one of its bases is changed.

cdef struct Member:
    unsigned int version
    PyObject* name
    PyObject* descriptor
    Type* owner  # The class that defines the descriptor.

cdef Member members[256]


cdef inline Member* member_of(Type* cls, PyObject* name) noexcept:
    """Return what is known of ``name`` in ``cls``. Its descriptor is NULL unless it is C."""
    cdef Member* known = &members[((<size_t>name >> 4) ^ cls.tp_version_tag) & 255]
    if not known.version or known.version != cls.tp_version_tag or known.name != name:
        learn(known, cls, name)
    return known


cdef void learn(Member* known, Type* cls, PyObject* name) noexcept:
    cdef PyObject* found = _PyType_Lookup(cls, <object>name)
    known[0] = Member(cls.tp_version_tag, name, NULL, NULL)
    if (
        found != NULL
        and (type_of(found) == &PyMethodDescr_Type or type_of(found) == &PyGetSetDescr_Type)
        and PyDescr_NAME(found) == name
    ):
        known.descriptor, known.owner = found, PyDescr_TYPE(found)


cdef inline int is_hidden(object instance, object name) except -1:
    """Say whether ``instance`` has an attribute of its own called ``name``."""
    cdef PyObject** attributes = _PyObject_GetDictPtr(<PyObject*>instance)
    if attributes == NULL or attributes[0] == NULL:
        return False
    return PyDict_Contains(<object>attributes[0], name)


cdef bint stock(object instance, object name, object owner) except -1:
    """Say whether the member ``name`` of ``instance`` is the one that ``owner`` defines."""
    if member_of(type_of(<PyObject*>instance), <PyObject*>name).owner != <Type*>owner:
        return False
    return not is_hidden(instance, name)


cdef object call(object instance, object name, object argument):
    """Call the method ``name`` of ``instance``."""
    cdef PyObject* member = NULL
    if not is_hidden(instance, name):
        member = member_of(type_of(<PyObject*>instance), <PyObject*>name).descriptor
    cdef PyObject* arguments = <PyObject*>argument
    cdef PyMethodDef* method
    if member != NULL and type_of(member) == &PyMethodDescr_Type:
        method = (<PyMethodDescrObject*>member).d_method
        if method.ml_flags == METH_FASTCALL | METH_KEYWORDS:
            if is_instance(instance, PyDescr_TYPE(member)):
                return (<FastMethod>method.ml_meth)(instance, &arguments, 1, NULL)
    return getattr(instance, name)(argument)


cdef object take(object items, Py_ssize_t index):
    """Remove and return the item at ``index``. A short list keeps its memory, to fill again."""
    if type(items) is not list or not 0 <= index < PyList_GET_SIZE(items) <= 8:
        return items.pop(index)
    cdef PyObject** slots = PySequence_Fast_ITEMS(items)
    cdef Py_ssize_t last = PyList_GET_SIZE(items) - 1
    item = <object>slots[index]
    Py_XDECREF(slots[index])
    while index < last:
        slots[index] = slots[index + 1]
        index += 1
    Py_SET_SIZE(<PyObject*>items, last)
    return item


cdef int discard(object items, object item) except -1:
    """Remove ``item`` from ``items``, if it is there."""
    cdef Py_ssize_t index
    if (
        type(items) is list
        and type_of(<PyObject*>item).tp_richcompare == PyBaseObject_Type.tp_richcompare
    ):
        for index in range(PyList_GET_SIZE(items)):
            if PyList_GET_ITEM(items, index) == <PyObject*>item:
                take(items, index)
                break
        return 0
    try:
        items.remove(item)
    except ValueError:
        pass
    return 0
