"""Groups of arrays and numbers that kernels get by one pointer.

Numba passes a tuple of arrays as seven words for each array, in every call. That makes calls slow, and
compiling much slower. A Struct is one block of memory, as in C, which Python and kernels both read.
"""

from functools import cache, reduce
from types import NoneType
from typing import (
    Annotated,
    Any,
    ClassVar,
    NamedTuple,
    Self,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

import numba
import numpy as np
from llvmlite import ir
from numba.core import imputils, types
from numba.core.cgutils import pack_array
from numba.core.types.containers import BaseTuple
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox
from numba.np.numpy_support import as_dtype

from softroute.compiling.tables import Shape, Table, dtype_of

Rare = Annotated[bool, np.bool_, "rare"]
"""A flag for something that most problems lack."""

_WORD = ir.IntType(64)
_FIRST_PART = 2
"""In Numba's value of an array, after the two that say who owns it."""


class _Field(NamedTuple):
    """An array takes a word for its address, and one for each dimension. All else takes one word."""

    word: int
    type: Any
    constant: bool
    """No kernel changes it, so the compiler may keep it in a register."""


class _StructType(types.Type):
    def __init__(
        self, name: str, fields: dict[str, _Field], false_flags: frozenset[str] = frozenset()
    ) -> None:
        super().__init__(name)
        self.fields = fields
        self.false_flags = false_flags
        """In a basic type: the rare flags that it and the structs in it are known not to have."""


_BASIC_TYPES: dict[Any, _StructType] = {}


def basic_type(kind: Any) -> Any:
    """Give the type of a struct whose rare flags are all false. Any other type stays as it is."""
    return _BASIC_TYPES.get(kind, kind)


def false_flags_of(kind: Any) -> frozenset[str]:
    return kind.false_flags if isinstance(kind, _StructType) else frozenset()


@dataclass_transform(kw_only_default=True)
class Struct:
    """Declare the fields as for a dataclass. Kernels may set the numbers, unless it is `constant`.

    A struct is *basic* if all its `Rare` flags are false, or if it holds a basic one. Kernels are compiled
    apart for it, without the code that those flags guard.
    """

    _numba_type_: ClassVar[_StructType]
    _size: ClassVar[int]
    _rare: ClassVar[list[str]]

    def __init_subclass__(cls, *, constant: bool = False) -> None:
        fields = {}
        cls._size = 0
        hints = get_type_hints(cls, include_extras=True)
        for name, hint in hints.items():
            if not name.startswith("_"):
                kind = numba_type(hint)
                is_number = isinstance(kind, types.Number | types.Boolean)
                fields[name] = _Field(cls._size, kind, constant=constant or not is_number)
                cls._size += 1 + getattr(kind, "ndim", 0)
                if is_number:
                    setattr(cls, name, _Number(fields[name], getattr(cls, name, None)))
        cls._numba_type_ = full = _StructType(f"{cls.__module__}.{cls.__name__}", fields)
        cls._rare = [name for name, hint in hints.items() if hint == Rare]
        basic = {name: field._replace(type=basic_type(field.type)) for name, field in fields.items()}
        false_flags = frozenset(cls._rare).union(*(false_flags_of(field.type) for field in basic.values()))
        if false_flags:
            _BASIC_TYPES[full] = _StructType(f"{full.name}.basic", basic, false_flags)

    def __init__(self, **values: Any) -> None:
        self.block = np.zeros(self._size, np.int64)
        self.address = self.block.ctypes.data
        for name in self._numba_type_.fields:
            setattr(self, name, values.pop(name) if name in values else getattr(type(self), name).default)
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))}")
        self.is_basic: bool = any(getattr(value, "is_basic", False) for value in vars(self).values())
        if self.is_basic or (self._rare and not any(getattr(self, flag) for flag in self._rare)):
            vars(self).update(is_basic=True, _numba_type_=basic_type(self._numba_type_))

    def _set(self, name: str, value: Any) -> None:
        if field := self._numba_type_.fields.get(name):
            if isinstance(field.type, _StructType):
                self.block[field.word] = value.address
            elif isinstance(field.type, types.Array):
                self.block[field.word : field.word + 1 + field.type.ndim] = _array_words(value, field.type)
        object.__setattr__(self, name, value)

    def replace(self, **changes: Any) -> Self:
        """A copy that shares its arrays."""
        return type(self)(**self.fields() | changes)

    def fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._numba_type_.fields}


# Out of a type checker's sight, which would otherwise let any attribute be set.
setattr(Struct, "__setattr__", Struct._set)  # noqa: B010


class _Number:
    """A field that lives in the struct's block."""

    def __init__(self, field: _Field, default: Any) -> None:
        self._word = field.word
        self._dtype = np.dtype(np.int64 if field.type == types.boolean else field.type.name)
        self._plain = {types.boolean: bool, types.float64: float}.get(field.type, int)
        self.default = default

    def __get__(self, struct: Struct | None, _: type) -> Any:
        return self if struct is None else self._plain(struct.block.view(self._dtype)[self._word])

    def __set__(self, struct: Struct, value: Any) -> None:
        struct.block.view(self._dtype)[self._word] = self._plain(value)


def numba_type(hint: Any) -> Any:
    """Give the type that compiled code has for what an annotation describes."""
    detail = getattr(hint, "__metadata__", [None])[0]
    bare = hint if detail is None else hint.__origin__
    if get_origin(bare) is Table:
        record = numba.from_dtype(dtype_of(get_args(bare)[0]))
        return types.Array(record, detail.dimensions if detail else 1, "C")
    if isinstance(detail, Shape):
        return types.Array(numba.from_dtype(np.dtype(detail.dtype)), detail.dimensions, "C")
    if get_origin(bare) is tuple:
        return BaseTuple.from_types([numba_type(item) for item in get_args(bare)])
    if detail is not None or hint in (bool, int, float):
        return numba.from_dtype(np.dtype(detail or hint))
    if hint is NoneType:
        return types.none
    return getattr(hint, "_numba_type_", None) or _class_type(hint)


def _class_type(fields: Any) -> Any:
    if issubclass(fields, tuple):
        return BaseTuple.from_types([*map(numba_type, get_type_hints(fields).values())], fields)
    return numba.from_dtype(dtype_of(fields))


_item_type = cache(numba.from_dtype)
"""For a record, working it out takes longer than all else in making a struct."""


def _array_words(array: Any, expected: Any) -> list[int]:
    if not (
        array.flags.c_contiguous and array.ndim == expected.ndim and _item_type(array.dtype) == expected.dtype
    ):
        raise TypeError(f"expected {expected}, not {numba.typeof(array)}")
    return [array.ctypes.data, *array.shape]


register_model(_StructType)(models.OpaqueModel)


@unbox(_StructType)  # type: ignore[untyped-decorator]
def _unbox(_: _StructType, struct: Any, caller: Any) -> Any:
    address = caller.pyapi.object_getattr_string(struct, "address")
    pointer = caller.pyapi.long_as_voidptr(address)
    caller.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.fields[name].type if name in struct.fields else None


@imputils.lower_getattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, struct: _StructType, block: Any, name: str) -> Any:
    field = struct.fields[name]

    def load(offset: int, kind: Any) -> Any:
        value = builder.load(_word_pointer(builder, block, field.word + offset, kind))
        if field.constant:
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if name in struct.false_flags:
        return ir.IntType(1)(0)
    if field.type == types.boolean:
        return builder.icmp_unsigned("!=", load(0, _WORD), _WORD(0))
    if not isinstance(field.type, types.Array):
        return load(0, context.get_value_type(field.type))
    item = context.get_data_type(field.type.dtype)
    shape = [load(1 + axis, _WORD) for axis in range(field.type.ndim)]
    strides = [_WORD(as_dtype(field.type.dtype).itemsize)]
    for length in reversed(shape):
        strides.insert(0, builder.mul(strides[0], length))
    count = reduce(builder.mul, shape)
    array = context.get_value_type(field.type)(None)
    parts = (
        count,
        strides[-1],
        load(0, item.as_pointer()),
        pack_array(builder, shape),
        pack_array(builder, strides[1:]),
    )
    for place, part in enumerate(parts, _FIRST_PART):
        array = builder.insert_value(array, part, place)
    return array


@imputils.lower_setattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _store_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, given = signature.args
    block, value = arguments
    field = struct.fields[name]
    if field.constant:
        raise TypeError(f"a kernel cannot set {struct}.{name}")
    value = context.cast(builder, value, given, field.type)
    if field.type == types.boolean:
        value = builder.zext(value, _WORD)
    builder.store(value, _word_pointer(builder, block, field.word, value.type))


def _word_pointer(builder: Any, block: Any, word: int, kind: Any) -> Any:
    words = builder.bitcast(block, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [_WORD(word)], inbounds=True), kind.as_pointer())
