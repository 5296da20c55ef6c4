"""Groups of options that a command takes as one argument. Typer has no such thing, and reads only a signature."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any, NamedTuple, get_args


class Group(NamedTuple):
    """Annotates an argument. The parameters of `build`, less those `without`, are the options; it makes the value."""

    build: Callable[..., Any]
    without: tuple[str, ...] = ()


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, with each group's options in its place. Beside a --column of its own, that is --sound-column."""
    own = signature(command).parameters
    options: dict[str, Parameter] = {}
    groups: dict[str, tuple[Group, list[str]]] = {}
    for name, parameter in own.items():
        if isinstance(group := get_args(parameter.annotation)[-1], Group):
            members = (each for each in signature(group.build).parameters.values() if each.name not in group.without)
            added = {f"sound_{each.name}" if each.name in own else each.name: each for each in members}
            groups[name] = group, list(added)
            options |= added
        else:
            options[name] = parameter

    @wraps(command, assigned=("__name__", "__doc__"))
    def run(**given: Any) -> None:
        for name, (group, members) in groups.items():
            given[name] = group.build(**{options[member].name: given.pop(member) for member in members})
        command(**given)

    expanded = [parameter.replace(name=name, kind=Parameter.KEYWORD_ONLY) for name, parameter in options.items()]
    run.__signature__ = Signature(expanded)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in expanded}
    return run
