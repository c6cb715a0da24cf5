"""Expressions: functions of the entity that the engine works out itself."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn

from sojourn.kernel import BaseEnvironment, guess
from sojourn_flows import checks
from sojourn_flows.engine import formulas
from sojourn_flows.engine.entity import Entity
from sojourn_flows.engine.values import Value, evaluate

# How tightly each kind of expression binds, as in Python.
_COMPARISON, _OR, _AND, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(8)

_KINDS: dict[str, Callable[..., Value]] = {"&": formulas.Logic, "|": formulas.Logic}
_KINDS |= dict.fromkeys(("<", "<=", ">", ">="), formulas.Ordering)


def _infix(symbol: str, rank: int, function: Any, reflected: bool = False) -> Any:
    """Return the special method for an operator."""

    def method(self: Expression, other: Any) -> Expression:
        if other is this or self is this:
            raise TypeError(f"sj.this is the entity. Before {symbol}, write sj.this['name'].")
        if rank == _COMPARISON and self._rank in (_OR, _AND) and not isinstance(other, bool):
            raise TypeError(f"in {self!r} {symbol} {other!r}, put each comparison in brackets.")
        left, right = (other, self) if reflected else (self, other)
        checks.anything(other)
        # A sum or a product groups from the left, a power from the right.
        least = rank + (rank in (_COMPARISON, _POWER)), rank + (rank != _POWER)
        kind = _KINDS.get(symbol, formulas.Operation)
        wording = (f"{{}} {symbol} {{}}", (left, least[0]), (right, least[1]))
        return Expression(wording, rank, kind, function or symbol, left, right)

    return method


def _bracket(value: Any, least: int) -> str:
    shown = checks.show(value)
    rank = value._rank if isinstance(value, Expression) else _SIGN if shown[0] == "-" else _ATOM
    return shown if rank >= least else f"({shown})"


class Expression(checks.Formula):
    """A function of the entity, written with ``sj.this``.

    Expressions have arithmetic, comparisons, ``&``, ``|``, ``~`` and ``[]``, with each other,
    constants and distributions. Call one with an entity to get its value.
    """

    __array_ufunc__ = None  # A NumPy number on the left then leaves the operation to this class.
    __iter__ = None  # Otherwise ``__getitem__`` would make it an endless sequence.
    __hash__ = object.__hash__

    def __init__(
        self, wording: tuple[Any, ...], rank: int, kind: Callable[..., Value], *parts: Any
    ) -> None:
        self._wording = wording  # A template; then each operand, with the rank that it needs.
        self._rank = rank
        self._kind, self._parts = kind, parts

    def map(self, table: Mapping[Any, Any] | Iterable[Any]) -> Expression:
        """Look the value up in a dict, or in a list by its position from 0.

        The table holds numbers, distributions, resources, monitors or other expressions.
        """
        if isinstance(table, str | set | frozenset) or not isinstance(table, Iterable):
            raise TypeError(f"map needs a dict or a list, not {table!r}.")
        pairs = dict(table.items() if hasattr(table, "items") else enumerate(table))
        if not pairs:
            raise ValueError("map needs at least one value.")
        for value in pairs.values():
            checks.anything(value)
        shown = pairs if hasattr(table, "items") else [*pairs.values()]
        wording = ("{}.map({})", (self, _ATOM), (shown, 0))
        return Expression(wording, _ATOM, formulas.Mapped, self, checks.by_key(pairs))

    def __getitem__(self, key: Any) -> Expression:
        wording = ("{}[{}]", (self, _ATOM), (key, 0))
        return Expression(wording, _ATOM, formulas.Operation, operator.getitem, self, key)

    def __call__(self, entity: Entity) -> Any:
        """Return the value for ``entity``."""
        if not isinstance(entity, Entity):
            raise TypeError(f"{self!r} is a function of an entity, and {entity!r} is not one.")
        return evaluate(self, entity)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"{self!r} has no value until an entity comes, so 'if', 'and', 'or', 'not', 'in', "
            "min and max cannot use it. Write branch_if(condition, path), and join conditions "
            "with &, | and ~, each in brackets: (0 < size) & (size < 5)."
        )

    def __repr__(self) -> str:
        template: str = self._wording[0]
        operands = [_bracket(*operand) for operand in self._wording[1:]]
        return template.format(*operands) if operands else template

    def __neg__(self) -> Expression:
        return Expression(("-{}", (self, _SIGN)), _SIGN, formulas.Operation, operator.neg, self)

    def __invert__(self) -> Expression:
        return Expression(("~{}", (self, _SIGN)), _SIGN, formulas.Logic, "~", self)

    def __abs__(self) -> Expression:
        return Expression(("abs({})", (self, 0)), _ATOM, formulas.Operation, abs, self)

    __add__ = _infix("+", _SUM, operator.add)
    __sub__ = _infix("-", _SUM, operator.sub)
    __mul__ = _infix("*", _PRODUCT, operator.mul)
    __truediv__ = _infix("/", _PRODUCT, operator.truediv)
    __floordiv__ = _infix("//", _PRODUCT, operator.floordiv)
    __mod__ = _infix("%", _PRODUCT, operator.mod)
    __pow__ = _infix("**", _POWER, operator.pow)
    __and__ = _infix("&", _AND, None)
    __or__ = _infix("|", _OR, None)
    __radd__ = _infix("+", _SUM, operator.add, True)
    __rsub__ = _infix("-", _SUM, operator.sub, True)
    __rmul__ = _infix("*", _PRODUCT, operator.mul, True)
    __rtruediv__ = _infix("/", _PRODUCT, operator.truediv, True)
    __rfloordiv__ = _infix("//", _PRODUCT, operator.floordiv, True)
    __rmod__ = _infix("%", _PRODUCT, operator.mod, True)
    __rpow__ = _infix("**", _POWER, operator.pow, True)
    __rand__ = _infix("&", _AND, None, True)
    __ror__ = _infix("|", _OR, None, True)
    __eq__ = _infix("==", _COMPARISON, operator.eq)
    __ne__ = _infix("!=", _COMPARISON, operator.ne)
    __lt__ = _infix("<", _COMPARISON, operator.lt)
    __le__ = _infix("<=", _COMPARISON, operator.le)
    __gt__ = _infix(">", _COMPARISON, operator.gt)
    __ge__ = _infix(">=", _COMPARISON, operator.ge)

    def __distribution__(self, family: type[Any], /, *values: Any, **keywords: Any) -> Expression:
        """Stand in for a distribution that has been given this as a parameter."""
        from sojourn_distributions.api import Recipe

        return VaryingDistribution(Recipe(family, *values, **keywords))

    def _bind(self, env: BaseEnvironment, stream: str) -> Value:
        return self._kind(env, stream, *self._parts)

    def _stands_for(self, attributes: Mapping[Any, list[Any]]) -> list[Any]:
        if self._kind is formulas.Mapped:
            return [*self._parts[1].values()]
        return attributes.get(self._parts[0], []) if self._kind is formulas.Attribute else []

    def _looked_up(self, entity: Any) -> Any:
        if self._kind is formulas.Attribute:
            return self(entity)
        if self._kind is not formulas.Mapped:
            return self
        key = self._parts[0]._looked_up(entity)
        found = self if isinstance(key, Expression) else self._parts[1].get(key, self)
        return found._looked_up(entity) if found is not self and hasattr(found, "_bind") else found

    def _required(self, what: str) -> Expression:
        if self._kind is formulas.Mapped:  # A None in its table was written there on purpose.
            return self
        return Expression(self._wording, self._rank, formulas.Required, self, what)

    def _definition(self) -> tuple[Any, ...]:
        return self._kind, *self._parts

    def _positions(self) -> Expression:
        """Return, for a map, the expression that gives the position of the chosen entry."""
        key, table = self._parts
        return key.map({each: place for place, each in enumerate(table)})  # type: ignore[no-any-return]


def _named(text: str, kind: Callable[..., Value], *parts: Any) -> Expression:
    return Expression((text,), _ATOM, kind, *parts)


class This(Expression):
    """The entity that is taking a step: ``sj.this["kind"]`` is its attribute ``"kind"``.

    It also has the entity's ``now``, ``age``, ``waited`` and ``index``. These expressions have
    arithmetic, comparisons, ``&``, ``|`` and ``~``, and ``map`` to look a value up in a table.
    """

    #: The time since the entity arrived.
    age = _named("sj.this.age", formulas.Age)
    #: The time that the entity has spent in queues.
    waited = _named("sj.this.waited", formulas.Waited)
    #: The entity's number among its source's arrivals, from 0.
    index = _named("sj.this.index", formulas.Index)
    #: The simulated time.
    now = _named("sj.this.now", formulas.Now)

    def __getitem__(self, key: Any) -> Expression:
        if isinstance(key, Expression):
            return super().__getitem__(key)
        hash(key)
        return _named(f"sj.this[{key!r}]", formulas.Attribute, key)

    def __getattr__(self, name: str) -> NoReturn:
        names = ("age", "waited", "index", "now")
        raise AttributeError(
            f"sj.this has {', '.join(names)}, but no {name!r}.{guess(name, names)} "
            f"For an attribute, write sj.this[{name!r}]."
        )

    def __reduce__(self) -> str:
        return "this"


this = This(("sj.this",), _ATOM, formulas.ThisEntity)


class VaryingDistribution(Expression):
    """A draw from a distribution, such as ``sj.LogNormal(mean=sj.this["size"], sd=0.5)``."""

    def __init__(self, recipe: Any) -> None:
        if any(each is this for each in recipe.parameters()):
            raise TypeError(f"in {recipe!r}, sj.this is the entity. Write sj.this['name'].")
        super().__init__((repr(recipe),), _ATOM, formulas.VaryingDraw, recipe)
        self._recipe = recipe

    def shifted(self, offset: Any) -> VaryingDistribution:
        """Return the distribution of a draw plus ``offset``."""
        return VaryingDistribution(self._recipe.shifted(offset))

    def scaled(self, factor: Any) -> VaryingDistribution:
        """Return the distribution of a draw times ``factor``."""
        return VaryingDistribution(self._recipe.scaled(factor))

    def truncated(self, low: Any = None, high: Any = None) -> VaryingDistribution:
        """Return the distribution of the draws from ``low`` to ``high``."""
        return VaryingDistribution(self._recipe.truncated(low, high))

    def _stands_for(self, attributes: Mapping[Any, list[Any]]) -> list[Any]:
        return [self._recipe.family]


class ResourceState:
    """What ``sj.state`` returns."""

    _NAMES = ("queue_length", "count", "in_system", "capacity", "level")

    def __init__(self, resource: Any) -> None:
        if resource is this or not (callable(resource) or hasattr(resource, "queue_length")):
            raise TypeError(f"sj.state needs a resource, a container or a store, not {resource!r}.")
        self._resource = checks.anything(resource)

    def __getattr__(self, name: str) -> Expression:
        if name.startswith("_"):
            raise AttributeError(name)
        varies = callable(self._resource)
        names = [each for each in self._NAMES if varies or hasattr(self._resource, each)]
        if name not in names:
            raise AttributeError(
                f"{self!r} has {', '.join(names)}, but no {name!r}.{guess(name, names)}"
            )
        return _named(f"{self!r}.{name}", formulas.ResourceLevel, self._resource, name)

    def __repr__(self) -> str:
        return f"sj.state({checks.show(self._resource)})"


def state(resource: Any) -> ResourceState:
    """Return expressions for a resource as it is when an entity takes the step.

    They are ``queue_length``, ``count``, ``in_system``, ``capacity`` and ``level``, as in
    ``sj.state(desk).queue_length > 5``. The resource may be an expression or a function too.
    """
    return ResourceState(resource)


def attribute(key: Any) -> Expression:
    """Return the expression for ``timeout_from_attribute``."""
    return _named(f"attribute({key!r})", formulas.Attribute, key)


def global_value(key: Any) -> Expression:
    """Return the expression for ``timeout_from_global``."""
    return _named(f"global({key!r})", formulas.Global, key)


class Selected(Expression):
    """The resource that the entity selected under ``id``."""

    def __init__(self, id: Any) -> None:
        super().__init__((f"selected({id!r})",), _ATOM, formulas.SelectedResource, id)
