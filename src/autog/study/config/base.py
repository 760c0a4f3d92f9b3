"""What every section of the config shares."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from autog.errors import suggest
from autog.specs import Spec, as_list


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    return (folder / Path(str(path).replace("\\", "/")).expanduser()).resolve()


Values = Annotated[list[str], BeforeValidator(as_list)]
StudyPath = Annotated[Path, AfterValidator(_beside_config)]


class Section(Spec):
    """A group of a config's keys."""

    model_config = ConfigDict(coerce_numbers_to_str=True, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, keys: Any) -> Any:
        if keys is None:  # a heading with nothing under it
            return {}
        if isinstance(keys, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in keys:
                if key not in known:
                    offered = list(cls.model_json_schema()["properties"])
                    hint = suggest(str(key).lower(), offered, shown=len(offered))
                    raise ValueError(f"unknown key {key!r}. {hint}")
        return keys

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that hold something."""
        return [key for key in keys if getattr(self, key) not in (None, [], {})]
