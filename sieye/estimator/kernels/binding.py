"""Calling the kernels with numpy's arrays. Their types are read from `kernels.h`, and so stand only there.

An array for a `const` pointer is converted as needed. One that a kernel writes to must be of the very type.
A call lets other threads run.
"""

import ctypes
import re
import tempfile
import threading
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sieye.errors import SieyeError
from sieye.estimator.kernels.compiling import BUILT, SOURCES, VARIANTS, compile_into

_NUMBERS: dict[str, Any] = {
    name: getattr(ctypes, f"c_{name.removesuffix('_t')}")
    for name in ("int", "float", "double", "int8_t", "uint8_t", "int16_t", "uint16_t", "int32_t", "uint64_t")
}
_DTYPES = {name: np.dtype(kind) for name, kind in _NUMBERS.items()}
_NEEDS = {
    "avx512": [{"X86_V4"}, {"AVX512_SKX"}],
    "avx2": [{"X86_V3"}, {"AVX2", "FMA3"}],
    "plain": [set[str]()],
}
"""Of the processor, as newer and older versions of numpy name it."""
_LINE_BYTES = 64
_HEADER = re.sub(r"/\*.*?\*/", "", (SOURCES / "kernels.h").read_text(encoding="utf-8"), flags=re.DOTALL)
SIZES = {name: int(value) for name, value in re.findall(r"(\w+) = (\d+)", _HEADER)}
PADDING, PANEL, BATCH = SIZES["PADDING"], SIZES["PANEL"], SIZES["BATCH"]

_loading = threading.Lock()


class _Declared(NamedTuple):
    name: str
    kind: str
    is_pointer: bool
    is_const: bool

    @property
    def c_type(self) -> Any:
        return ctypes.c_void_p if self.is_pointer else _NUMBERS[self.kind]


class Struct:
    """One of the header's structures, which keeps its arrays alive. A field that is not given is 0."""

    def __init__(self, kind: str, **values: Any) -> None:
        fields, layout = _structure(kind)
        self.kind, self._kept = kind, list[object]()
        self._memory = layout(**{name: _pass(fields[name], v, self._kept) for name, v in values.items()})
        self.address = ctypes.addressof(self._memory)


def call(kernel: str, *values: Any) -> None:
    parameters, kept = _parameters(kernel), list[object]()
    arguments = [
        each.c_type(_pass(each, value, kept)) for each, value in zip(parameters, values, strict=True)
    ]
    getattr(library(), kernel)(*arguments)


def seed_from(random: np.random.Generator) -> int:
    return int(random.bit_generator.random_raw())


def padded(size: int) -> int:
    return -(-size // PADDING) * PADDING


def aligned_zeros(*shape: int, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """They start on a line of the processor's cache, without which every vector would be read from two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _LINE_BYTES, np.uint8)
    return memory[-memory.ctypes.data % _LINE_BYTES :][:size].view(dtype).reshape(shape)


def padded_copy(values: NDArray[Any]) -> NDArray[Any]:
    """Aligned, and with zeros along each axis up to a padded size."""
    copy = aligned_zeros(*map(padded, values.shape))
    copy[tuple(map(slice, values.shape))] = values
    return copy


def library() -> ctypes.CDLL:
    with _loading:
        return _load(usable_variants()[0])


@cache
def usable_variants() -> list[str]:
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    found = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    return [variant for variant in VARIANTS if any(needed <= found for needed in _NEEDS[variant])]


@cache
def _load(variant: str) -> ctypes.CDLL:
    """An installed copy has it. A checkout compiles it when its source has changed."""
    try:
        try:
            return ctypes.CDLL(str(compile_into(BUILT, variant)))
        except OSError:  # the checkout is not ours to write to
            with tempfile.TemporaryDirectory() as folder:
                return ctypes.CDLL(str(compile_into(Path(folder), variant)))
    except (OSError, RuntimeError) as error:
        raise SieyeError(
            f"sieye's inner loops are not compiled, and {error}. "
            "Install sieye again with pip, which compiles them."
        ) from None


def _pass(declared: _Declared, value: Any, kept: list[object]) -> Any:
    if not declared.is_pointer:
        return value
    if declared.kind not in _DTYPES:
        assert value.kind == declared.kind, declared
        kept.append(value)
        return value.address
    if declared.is_const:
        value = np.ascontiguousarray(value, _DTYPES[declared.kind])
    assert value.dtype == _DTYPES[declared.kind] and value.flags.c_contiguous, declared
    kept.append(value)
    return value.ctypes.data


def _declared(text: str) -> list[_Declared]:
    """Such as `const float *first, *second`."""
    kind, *names = re.findall(r"\*?\w+", text.replace("const ", ""))
    return [_Declared(name.lstrip("*"), kind, name.startswith("*"), "const " in text) for name in names]


@cache
def _parameters(kernel: str) -> list[_Declared]:
    (listed,) = re.findall(rf"void {kernel}\((.*?)\)", _HEADER, re.DOTALL)
    return [each for text in listed.split(",") for each in _declared(text)]


@cache
def _structure(kind: str) -> tuple[dict[str, _Declared], Any]:
    (body,) = re.findall(rf"struct {{([^}}]*);\s*}} {kind};", _HEADER)
    fields = {each.name: each for text in body.split(";") for each in _declared(text)}
    layout = {"_fields_": [(name, each.c_type) for name, each in fields.items()]}
    return fields, type(kind, (ctypes.Structure,), layout)
