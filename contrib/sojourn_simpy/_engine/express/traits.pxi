# What an object is, and whether anybody has replaced its members.
#
# A *trait* says that an object is an instance of some class, and has that class's own members of
# some names. Python gives a class a new version whenever it or a base is changed, so the traits
# of each version are worked out once.

cdef enum:
    EVENT = 1 << 0
    SUCCEED = 1 << 1
    RESUME = 1 << 2
    CONDITION = 1 << 3
    CHECK = 1 << 4
    CLAIM = 1 << 5
    CANCEL = 1 << 6
    REQUEST = 1 << 7
    RANKED = 1 << 8
    RELEASE = 1 << 9
    TRANSFER = 1 << 10
    STORE_PUT = 1 << 11
    ENVIRONMENT = 1 << 12
    NOW = 1 << 13
    STEP = 1 << 14
    SCHEDULE = 1 << 15
    RELEASES = 1 << 16
    TRIGGER_PUT = 1 << 17
    TRIGGER_GET = 1 << 18
    SEIZES = 1 << 19
    PREEMPTS = 1 << 20
    FREES = 1 << 21
    SHELVES = 1 << 22
    FETCHES = 1 << 23
    FILLS = 1 << 24
    DRAINS = 1 << 25
    SORTED = 1 << 26

cdef enum:
    VERSIONS = 1024  # How many are remembered.

cdef tuple DEFINITIONS = (
    (EVENT, CoreEvent, ""),
    (SUCCEED, Event, "succeed"),
    (RESUME, Process, "_resume"),
    (CONDITION, CoreCondition, ""),
    (CHECK, Condition, "_check"),
    (CLAIM, CoreClaim, ""),
    (CANCEL, Put, "cancel"),
    (REQUEST, CoreRequest, "usage_since __eq__"),
    (RANKED, CorePriorityRequest, "key preempt"),
    (RELEASE, CoreRelease, "request"),
    (TRANSFER, CoreTransfer, "amount"),
    (STORE_PUT, CoreStorePut, "item"),
    (ENVIRONMENT, CoreEnvironment, ""),
    (NOW, Environment, "now active_process"),
    (STEP, Environment, "step"),
    (SCHEDULE, Environment, "schedule"),
    (RELEASES, Resource, "release"),
    (TRIGGER_PUT, BaseResource, "_trigger_put"),
    (TRIGGER_GET, BaseResource, "_trigger_get"),
    (SEIZES, Resource, "_do_put capacity"),
    (PREEMPTS, PreemptiveResource, "_do_put capacity"),
    (FREES, Resource, "_do_get"),
    (SHELVES, Store, "_do_put"),
    (FETCHES, Store, "_do_get"),
    (FILLS, Container, "_do_put"),
    (DRAINS, Container, "_do_get"),
    (SORTED, SortedQueue, "append pop sort maxlen __len__ __getitem__"),
)


@cython.final
cdef class Trait:
    cdef int bit
    cdef object owner
    cdef list members  # As (name, member).
    cdef tuple methods  # The names that an instance's own attribute would hide.


cdef struct Version:
    unsigned int number
    int traits
    Pool* pool  # Where its dead instances go, if anywhere.


cdef list known_traits = []
cdef PyObject* method_names[37]  # By a trait's bit modulo 37, which differs for each bit.
cdef int hideable = 0  # The traits that have methods.
cdef Py_ssize_t dict_offset  # Python keeps the dict of any instance at one place in front of it.
cdef Version versions[VERSIONS]
cdef Version unnumbered


cdef int define_traits() except -1:
    """Take the members that the classes have now as their own."""
    global dict_offset, hideable
    cdef Trait trait
    event = blank(EVENTS)
    dict_offset = <char*>_PyObject_GetDictPtr(<PyObject*>event) - <char*><PyObject*>event
    for bit, owner, names in DEFINITIONS:
        trait = Trait()
        trait.bit, trait.owner = bit, owner
        trait.members = [(name, member_of(owner, name)) for name in map(intern, names.split())]
        trait.methods = tuple(
            [name for name, member in trait.members if not isdatadescriptor(member)]
        )
        method_names[trait.bit % 37] = <PyObject*>trait.methods
        if trait.methods:
            hideable |= trait.bit
        known_traits.append(trait)
    # No class has the number of an empty slot: it belongs to another.
    for index in range(VERSIONS):
        versions[index] = Version(index ^ 2, 0, NULL)
    return 0


cdef object member_of(object cls, object name):
    return <object>_PyType_Lookup(<Type*>cls, name)


cdef inline Version* version_of(Type* cls) noexcept:
    cdef Version* version = &versions[cls.tp_version_tag % VERSIONS]
    return version if likely(version.number == cls.tp_version_tag) else learn(cls)


cdef Version* learn(Type* cls) noexcept:
    cdef Trait trait
    cdef Version* version = &versions[cls.tp_version_tag % VERSIONS ^ 1]
    if version.number == cls.tp_version_tag:
        return version
    cdef int found = 0
    for trait in known_traits:
        if PyType_IsSubtype(cls, <Type*>trait.owner):
            found |= trait.bit
            for name, member in trait.members:
                if _PyType_Lookup(cls, name) != <PyObject*>member:
                    found &= ~trait.bit
    if not cls.tp_flags & Py_TPFLAGS_MANAGED_DICT:  # ``dict_of`` would not find its dict.
        found &= ~hideable
    _PyType_Lookup(cls, "__init__")  # A look-up makes Python number the class, if it still can.
    version = &unnumbered
    if cls.tp_version_tag:
        # The slot's last tenant moves next door, so that two busy classes can share it.
        version = &versions[cls.tp_version_tag % VERSIONS]
        if version.number % VERSIONS == cls.tp_version_tag % VERSIONS:
            versions[cls.tp_version_tag % VERSIONS ^ 1] = version[0]
    version[0] = Version(cls.tp_version_tag, found, pool_for(cls))
    return version


cdef inline int kind(object thing) noexcept:
    """Return the traits of the class of ``thing``."""
    return version_of(type_of(<PyObject*>thing)).traits


cdef inline PyObject* dict_of(PyObject* instance) noexcept:
    """Return the attributes of an instance of a public class, or NULL if it never had any."""
    return (<PyObject**>(<char*>instance + dict_offset))[0]


cdef inline int traits(object thing, int wanted) noexcept:
    """Return those of the ``wanted`` traits that ``thing`` has."""
    cdef int found = kind(thing) & wanted
    if likely(not found & hideable or dict_of(<PyObject*>thing) == NULL):
        return found
    return unhidden(found, _PyObject_GetDictPtr(<PyObject*>thing))


cdef inline bint has(object thing, int wanted) noexcept:
    return traits(thing, wanted) == wanted


cdef int unhidden(int found, PyObject** attributes) noexcept:
    """Return those of the traits ``found`` whose methods no attribute hides."""
    cdef int left = found & hideable, bit
    if attributes == NULL:
        return 0
    while left:
        bit = left & -left
        left ^= bit
        for name in <tuple>method_names[bit % 37]:
            if PyDict_Contains(<object>attributes[0], name):
                found ^= bit
                break
    return found
