"""R's serialized objects, parsed by rdata.

Its conversion is not used: that takes the whole file, so a fitted model in it would refuse it.
"""

import bz2
import gzip
import lzma
import os
import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP, RData, RObject, RObjectType, parse_data
from rdata.parser._parser import BYTECODE_SPECIAL_SET, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from autog.study.readers.r_objects import RValue, named_values

_COMPRESSIONS = {b"\x1f\x8b": gzip.decompress, b"BZ": bz2.decompress, b"\xfd7": lzma.decompress}
# R's codes for the types that rdata cannot parse. None of them can be a column.
_WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 23, 24, 248, 250, 252
_SKIPPED = (_WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND)
_BYTECODE_PARTS = {kind.value for kind in BYTECODE_SPECIAL_SET}
_HAS_ATTRIBUTES = 1 << 9


def read_objects(path: Path, encoding: str | None) -> dict[str, RValue] | RValue:
    """A workspace's objects by name, or the one object of an .rds file."""
    data = path.read_bytes()
    data = _COMPRESSIONS.get(data[:2], bytes)(data)
    is_workspace = data.startswith(b"RD")
    parsed = _parse(data[5:] if is_workspace else data)
    native = parsed.extra.encoding
    # R in the C locale passes text through, and that text is nearly always UTF-8.
    encoding = encoding or (native if native and not native.startswith("ANSI_X3") else "utf-8")
    return (
        named_values(parsed.object, encoding) if is_workspace else RValue(parsed.object, encoding)
    )


@lru_cache(maxsize=1)  # One file often holds both people and ties, and parsing is slow.
def _parse(data: bytes) -> RData:
    altreps = {**DEFAULT_ALTREP_MAP, b"deferred_string": _numbers_as_text}
    altreps[b"wrap_list"] = altreps[b"wrap_real"]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        if data.startswith(b"X\n"):  # what R writes by default
            body = memoryview(data)[2:]
            return _Parser(body, expand_altrep=True, altrep_constructor_dict=altreps).parse_all()
        return parse_data(data, altrep_constructor_dict=altreps, extension=".rds")


class _Parser(ParserXDR):
    """Steps over what rdata stops at, such as the weak reference in every igraph object."""

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> RObject:
        if info_int in _BYTECODE_PARTS:
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        flags = int.from_bytes(self.file.read(4))
        if (kind := flags & 0xFF) not in _SKIPPED:
            self.file.seek(-4, os.SEEK_CUR)
            return super().parse_R_object(reference_list)  # it starts its own bytecode, if any
        references = [] if reference_list is None else reference_list
        nothing = RObject(parse_r_object_info(RObjectType.NILVALUE.value), None, None)
        if kind == _RAW:
            self.parse_string(self.parse_int())
        if kind == _PACKAGE:
            self.parse_int()
            self._parse_vector_value(references)
        if kind in (_WEAK_REFERENCE, _PACKAGE):
            references.append(nothing)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return nothing


def _numbers_as_text(state: RObject) -> tuple[Any, list[RObject]]:
    """What as.character() made of numbers. rdata would make text of NA too."""
    info = parse_r_object_info(RObjectType.CHAR.value)
    cells = [
        None if number is None or number != number else f"{number:.15g}".encode()
        for number in state.value[0].value.tolist()
    ]
    return parse_r_object_info(RObjectType.STR.value), [RObject(info, cell, None) for cell in cells]
