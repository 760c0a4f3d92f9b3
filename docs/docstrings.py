"""How the manual's site reads the library: as `help` shows it.

`accepts` adds options to a function's signature and docstring at import. So for a function that it
decorates, both come from the imported object and not from the source.
"""

import inspect
import re
import textwrap
from typing import Any

import griffe

_SECTIONS = {"Options": "Keyword Args", "Example": "Examples"}  # as the parser knows them


class AsHelpShows(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if not any(one.callable_path.endswith(".accepts") for one in func.decorators):
            return
        live = griffe.dynamic_import(func.path)
        func.docstring.value = live.__doc__
        written = func.parameters
        func.parameters = griffe.Parameters(
            *(
                written[name] if name in written else _option(parameter)
                for name, parameter in inspect.signature(live).parameters.items()
            )
        )

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        if "__init__" in cls.members:  # A family's options are fields, which default to None.
            for parameter in cls.parameters:
                if str(parameter.default).startswith("option("):
                    parameter.default = "None"
        if cls.docstring:  # A last paragraph that lists attributes needs their heading.
            before, gap, last = cls.docstring.value.rpartition("\n\n")
            if last.partition(":")[0] in cls.attributes:
                cls.docstring.value = f"{before}{gap}Attributes:\n{textwrap.indent(last, '    ')}"

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(
                rf"^({'|'.join(_SECTIONS)}):$",
                lambda title: f"{_SECTIONS[title[1]]}:",
                obj.docstring.value,
                flags=re.MULTILINE,
            )


def _option(parameter: inspect.Parameter) -> griffe.Parameter:
    default = None if parameter.default is parameter.empty else repr(parameter.default)
    return griffe.Parameter(parameter.name, kind=griffe.ParameterKind.keyword_only, default=default)
