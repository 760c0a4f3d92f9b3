"""YAML whose scalars all stay text.

YAML 1.1 reads `no` as false, `007` as 7, `010` as 8 and `1e-4` as text. Here the key's declared
type decides instead, so a level called `no` and a code `007` survive.
"""

from typing import Any

import yaml

from autog.limits import MAX_CONFIG_DEPTH, MAX_CONFIG_VALUES

_NULLS = ("", "~", "null", "Null", "NULL")


def parse_yaml(text: str) -> Any:
    """Nested dicts, lists, text and None. Raises ValueError with the line and the fix."""
    try:
        _check_depth(text)
        documents = [_Builder().build(node) for node in yaml.compose_all(text, yaml.BaseLoader)]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = f"line {mark.line + 1}: " if mark else ""
        raise ValueError(
            f"{line}{error.problem}. Indent with spaces, not tabs, put a space after each colon, "
            "and put single quotes around text with special characters."
        ) from None
    except yaml.YAMLError as error:
        raise ValueError(f"{str(error).splitlines()[0]}. Remove that character.") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise ValueError("it holds several documents. Remove the '---' lines.")
    return documents[0] if documents else None


def _check_depth(text: str) -> None:
    """Count on the stream of events, since composing a deep document overflows the stack."""
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_CONFIG_DEPTH:
            raise ValueError(f"it nests deeper than the limit of {MAX_CONFIG_DEPTH} levels.")


class _Builder:
    """Writes out aliases, within the limits."""

    def __init__(self) -> None:
        self.values = 0

    def build(self, node: yaml.Node, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_CONFIG_VALUES or depth > MAX_CONFIG_DEPTH:
            raise ValueError(
                f"with its aliases written out it passes the limit of {MAX_CONFIG_VALUES:,} "
                f"values or {MAX_CONFIG_DEPTH} levels. Use fewer aliases."
            )
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        return self._mapping(node, depth)

    def _mapping(self, node: yaml.Node, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            line = f"line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise ValueError(f"{line}: a key must be plain text. Put quotes around it.")
            if key.value in mapping:
                raise ValueError(f"{line}: the key {key.value!r} appears twice. Keep one.")
            mapping[key.value] = self.build(value, depth + 1)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise ValueError(f"line {node.start_mark.line + 1}: '<<' must refer to keys.")
            mapping |= {key: value for key, value in defaults.items() if key not in mapping}
        return mapping
