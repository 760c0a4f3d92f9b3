"""What every spec shares: its checks, and how a function shows and takes its options."""

import functools
import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Annotated, Any, Self, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    WrapValidator,
)

from autog.errors import ConfigError, suggest

Item = TypeVar("Item", bound=Hashable)
Function = TypeVar("Function", bound=Callable[..., Any])

_FROM_PYTHON = {"from": "python"}


def check_choice(setting: str, value: Any, choices: Iterable[Any]) -> None:
    options = list(choices)
    if value not in options:
        raise ConfigError(f"{setting} cannot be {value!r}. {suggest(value, options)}")


def as_list(value: Any) -> Any:
    """Let one item stand for a list of one, and a blank for an empty list."""
    if value is None:
        return []
    return (
        list(value)
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        else [value]
    )


def distinct(items: list[Item]) -> list[Item]:
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise ValueError(f"{repeated[0]!r} is listed twice. Remove one.")
    return items


def _exact_in_python(name: Any, tidied: Callable[[Any], str], info: ValidationInfo) -> Any:
    """A DataFrame's column is named exactly, and need not be named by text."""
    is_exact = info.context == _FROM_PYTHON and name is not None and isinstance(name, Hashable)
    if info.context == _FROM_PYTHON and not isinstance(name, Hashable):
        raise ValueError(f"Give the name of one column of the units, not a {type(name).__name__}.")
    return name if is_exact else tidied(name)


def _keys_in_python(names: Any, info: ValidationInfo) -> Any:
    return as_list(
        list(names) if info.context == _FROM_PYTHON and isinstance(names, Mapping) else names
    )


def _distinct_in_a_config(names: list[str], info: ValidationInfo) -> list[str]:
    return names if info.context == _FROM_PYTHON else distinct(names)


Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1), WrapValidator(_exact_in_python)
]
Names = Annotated[
    list[Name], BeforeValidator(_keys_in_python), AfterValidator(_distinct_in_a_config)
]


class Spec(BaseModel):
    """A group of options. A field's docstring is its entry in `help()` and in the manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        arbitrary_types_allowed=True,
        defer_build=True,
    )

    @classmethod
    def from_python(cls, options: Mapping[str, Any]) -> Self:
        """From a Python caller's arguments. Those of other specs are passed over."""
        own = {name: value for name, value in options.items() if name in cls.model_fields}
        try:
            return cls.model_validate(own, context=_FROM_PYTHON)
        except ValidationError as failure:
            # Of an option's alternative forms, the one that was read furthest is the one meant.
            error = max(failure.errors(), key=lambda error: len(error["loc"]))
        name, reason = ".".join(map(str, error["loc"][:1])), error["msg"]
        if error["type"] == "missing":
            raise ConfigError(f"The argument {name} is missing. Give it.")
        if error["type"] == "value_error":
            raise ConfigError(f"{name}{': ' * bool(name)}{reason.removeprefix('Value error, ')}")
        if error["type"] == "literal_error":
            advice = suggest(error["input"], re.findall("'(.*?)'", reason))
        else:
            meaning = " ".join(str(cls.model_fields[name].description).split())
            advice = f"{reason.replace('Input should', 'It must')}. ({name}: {meaning})"
        raise ConfigError(f"{name} cannot be {error['input']!r:.60}. {advice}")

    def changed(self, **options: Any) -> Self:
        """A copy with other values, which are not checked."""
        return self.model_copy(update=options)


def accepts(
    spec: type[Spec], *names: str, and_others: bool = False, **defaults: Any
) -> Callable[[Function], Function]:
    """Say which options of `spec` a function's `**options` takes: `names`, or else all.

    They join its signature and its docstring, and any other is refused unless `and_others`.
    `defaults` replace the spec's own.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *known, rest = signature.parameters.values()
        fields = {name: spec.model_fields[name] for name in names or spec.model_fields}
        entries = []
        for name, field in fields.items():
            default = defaults.get(
                name, inspect.Parameter.empty if field.is_required() else field.default
            )
            if name not in signature.parameters:
                shown = tuple(default) if isinstance(default, list) else default
                known.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=shown))
            entry = f"{name}: {' '.join(str(field.description).split())}"
            entries.append(
                textwrap.fill(entry, 88, initial_indent="    ", subsequent_indent=" " * 8)
            )

        @functools.wraps(function)
        def checked(*arguments: Any, **options: Any) -> Any:
            for option in () if and_others else options:
                check_choice("An argument", option, [p.name for p in known if p.name != "self"])
            return function(*arguments, **defaults | options)

        text = inspect.cleandoc(function.__doc__ or "")
        before, title, after = (
            text.partition("\n\nReturns:") if "Returns:" in text else text.partition("\n\nExample:")
        )
        checked.__doc__ = "\n".join([f"{before}\n\nOptions:", *entries]) + title + after
        cast(Any, checked).__signature__ = signature.replace(parameters=known + [rest] * and_others)
        return cast(Function, checked)

    return decorate
