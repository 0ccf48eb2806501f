"""What a function declares about itself, so that a study never has to guess.

A function that declares nothing, such as a user's, gets the defaults, which assume nothing. Declarations go by
the function's identity: `functools.wraps` cannot copy them to a wrapper that may behave otherwise.
"""

import functools
import inspect
import typing
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self, TypeVar
from weakref import WeakKeyDictionary

from reliability._core.provenance import Source
from reliability.errors import InputError

F = TypeVar("F", bound=Callable[..., object])
Returns = Literal["margin", "log_life", "life"]
NO_SOURCE = Source("", "assumed")


@dataclass(frozen=True, kw_only=True)
class Traits:
    """The declaration of one function.

    Attributes
    ----------
    returns : "margin" for a g that does not age; "log_life" for ln(life/target_life), in years; "life" for a
        life, which is no limit state; None if it is not known
    takes_arrays : it broadcasts, and never mixes the points of an array
    thread_safe : it may run on several threads at once
    one_mode : it has one mechanism of failure, so no other region can hide behind a switch between formulas
    slow : it takes milliseconds for each point
    linear_damage : under inputs that change, its life is used up by Miner's rule
    life_left : in place of that, a function of the age and the arguments before and after, giving the years left
    shows_in_service : a pipe that has not failed is known to be on its safe side
    equation, source : as text; and where it comes from
    latex, where : the lines of its equation, to be typeset; and its symbols and range, in words
    warnings : these go on every result that it is used for
    """

    returns: Returns | None = None
    takes_arrays: bool = False
    thread_safe: bool = False
    one_mode: bool = False
    slow: bool = False
    linear_damage: bool = False
    life_left: Callable[..., Any] | None = None
    shows_in_service: bool = True
    equation: str = ""
    source: Source = NO_SOURCE
    latex: tuple[str, ...] = ()
    where: str = ""
    warnings: tuple[str, ...] = ()

    def calling(self, others: Iterable["Traits"]) -> "Traits":
        """These traits, for a function that calls others: it promises only what they all do."""
        every = [self, *others]
        return replace(
            self,
            takes_arrays=all(each.takes_arrays for each in every),
            thread_safe=all(each.thread_safe for each in every),
            one_mode=all(each.one_mode for each in every),
            slow=any(each.slow for each in every),
            warnings=tuple(dict.fromkeys(warning for each in every for warning in each.warnings)),
        )


class Declared:
    """A callable object that carries its own traits."""

    traits: Traits

    def __get__(self, instance: object, owner: type | None = None) -> Self:
        """Only so that `help` takes it for a function, and shows its signature."""
        return self

    def __repr__(self) -> str:
        return getattr(self, "__name__", type(self).__name__)


_declared: WeakKeyDictionary[Callable[..., object], Traits] = WeakKeyDictionary()


def formula(returns: Returns | None, *, one_mode: bool = True, **traits: Any) -> Traits:
    """The traits of one of our formulas, all of which broadcast and are safe in threads."""
    return Traits(returns=returns, takes_arrays=True, thread_safe=True, one_mode=one_mode, **traits)


def declare(traits: Traits) -> Callable[[F], F]:
    """A decorator that records the traits, and leaves the function as it is."""

    def record(function: F) -> F:
        _declared[function] = traits
        return function

    return record


def traits_of(function: Callable[..., object]) -> Traits:
    """What the function has declared."""
    if isinstance(function, Declared):
        return function.traits
    if isinstance(function, functools.partial):
        return traits_of(function.func).calling(map(traits_of, filter(callable, function.keywords.values())))
    try:
        return _declared.get(function, Traits())
    except TypeError:  # a built-in, or an object that cannot be hashed
        return Traits()


def signature(function: Callable[..., object]) -> inspect.Signature:
    """The signature, with annotations that are written as text resolved where they can be."""
    if not callable(function):
        raise InputError(f"The limit state is {function!r}, but must be a function of named arguments.")
    try:
        plain = inspect.signature(function)
    except ValueError:
        raise InputError(f"{function!r} has no named arguments. Wrap it: lambda a, b: ...") from None
    inner = inspect.unwrap(getattr(function, "func", function))
    scope = {
        "Annotated": Annotated,
        **getattr(inner, "__globals__", vars(inspect.getmodule(inner) or typing)),
    }

    def resolved(annotation: object, name: str) -> object:
        if not isinstance(annotation, str):
            return annotation
        try:
            return eval(annotation, scope)  # as typing.get_type_hints does, but one at a time
        except Exception as error:
            if "Annotated" in annotation:
                raise InputError(
                    f"The annotation of {name}, {annotation}, cannot be read: {error}."
                ) from None
            return annotation

    return plain.replace(
        parameters=[p.replace(annotation=resolved(p.annotation, p.name)) for p in plain.parameters.values()],
        return_annotation=resolved(plain.return_annotation, "the result"),
    )


def unit_of(annotation: object) -> str | None:
    """The unit in `Annotated[..., "MPa"]`, also inside a union."""
    if typing.get_origin(annotation) is Annotated:
        return next((note for note in typing.get_args(annotation)[1:] if isinstance(note, str)), None)
    return next((unit for part in typing.get_args(annotation) if (unit := unit_of(part)) is not None), None)


def name_of(function: Callable[..., object]) -> str:
    """What to call the function in a message."""
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return "the limit state" if name == "<lambda>" else name
