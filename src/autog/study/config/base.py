"""What every section of the config shares."""

from collections import Counter
from collections.abc import Hashable
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationInfo,
    model_validator,
)

from autog.errors import suggest

Item = TypeVar("Item", bound=Hashable)


def as_list(value: Any) -> Any:
    """Let one item stand for a list of one, and a blank for an empty list."""
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


def distinct(items: list[Item]) -> list[Item]:
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise ValueError(f"{repeated[0]!r} is listed twice. Remove one.")
    return items


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    return (folder / Path(str(path).replace("\\", "/")).expanduser()).resolve()


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Names = Annotated[list[Name], BeforeValidator(as_list), AfterValidator(distinct)]
Values = Annotated[list[str], BeforeValidator(as_list)]
Share = Annotated[float, Field(ge=0, le=1)]
StudyPath = Annotated[Path, AfterValidator(_beside_config)]


class Section(BaseModel):
    """A group of keys. A field's docstring is its entry in the schema and the reference page."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, keys: Any) -> Any:
        if keys is None:  # a heading with nothing under it
            return {}
        if isinstance(keys, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in keys:
                if key not in known:
                    hint = suggest(str(key).lower(), known, shown=len(known))
                    raise ValueError(f"unknown key {key!r}. {hint}")
        return keys

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that hold something."""
        return [key for key in keys if getattr(self, key) not in (None, [], {})]
