"""The options of every command that fill in its report's title block."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from typing import Annotated, Any

import typer

FIELDS = ("project", "author", "checker", "date")
signed: ContextVar[dict[str, str] | None] = ContextVar("signed", default=None)


def with_title_block(command: Callable[..., None]) -> Callable[..., None]:
    """The command with those options, which `deliver` then finds in `signed`."""

    @functools.wraps(command)
    def whole(**options: Any) -> None:
        token = signed.set({name: value for name in FIELDS if (value := options.pop(name)) is not None})
        try:
            command(**options)
        finally:
            signed.reset(token)

    option = functools.partial(typer.Option, metavar="TEXT", help="For the report's title block.")
    added = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option()]
        )
        for name in FIELDS
    ]
    parameters = [*inspect.signature(command).parameters.values(), *added]
    whole.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    whole.__annotations__ = {each.name: each.annotation for each in parameters}
    return whole
