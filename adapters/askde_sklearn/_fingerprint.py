"""A digest of data, estimators and spaces that is the same in every process and release.

Pickle-based hashes change with library versions. These digests are stored in checkpoints, so a
change to what they cover is a change of format.
"""

import hashlib
import inspect
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

_NO_EFFECT_ON_SCORES = frozenset({"n_jobs", "verbose", "memory"})
_CHUNK = 2**20  # numbers, so that a memory-mapped array is never copied whole


class _Fitted:
    """Marks something whose fitted state counts too, since the search will not fit it again."""

    def __init__(self, subject: Any) -> None:
        self.subject = subject


def fingerprint(value: Any) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value, frozenset()):
        digest.update(len(piece).to_bytes(8, "little"))
        digest.update(piece)
    return digest.hexdigest()[:32]


def _pieces(value: Any, ancestors: frozenset[int]) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bytes | int | float | range):
        yield ascii(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufcmM":
        yield from _number_pieces(value)
    elif id(value) in ancestors:
        yield b"cycle"
    else:
        label, content = _take_apart(value)
        yield f"{label}/{len(content)}".encode()
        ancestors |= {id(value)}
        for item in content:
            yield from _pieces(item, ancestors)


def _number_pieces(array: Any) -> Iterator[bytes]:
    # The width of a default integer depends on the platform.
    dtype = np.dtype("<i8") if array.dtype.kind in "iu" else array.dtype.newbyteorder("<")
    yield f"{dtype.str}{array.shape}".encode()
    for start in range(0, array.size, _CHUNK):
        yield np.asarray(array.flat[start : start + _CHUNK], dtype).tobytes()


def _take_apart(value: Any) -> tuple[str, list[Any]]:
    kind = type(value).__name__
    if inspect.isclass(value) or inspect.isroutine(value):
        name = getattr(value, "__qualname__", kind)
        return "code", [name, *_captured(value)] if "<" in name else [name]
    if kind == "FrozenEstimator":
        return kind, [_Fitted(value.estimator)]
    if isinstance(value, _Fitted):
        return "fitted", _fitted_state(value.subject)
    if isinstance(value, list | tuple):
        return "list", list(value)
    if isinstance(value, Mapping):
        return "dict", sorted(value.items(), key=lambda item: ascii(item[0]))
    if isinstance(value, set | frozenset):
        return "set", sorted(value, key=ascii)
    if isinstance(value, np.ndarray):
        return "objects", value.tolist() if value.ndim else [value.item()]
    if isinstance(value, partial):
        return "partial", [value.func, value.args, value.keywords]
    if isinstance(value, np.random.RandomState | np.random.Generator):
        return "random", []  # using it changes it
    if sparse.issparse(value):
        table = value.tocsr(copy=True)
        table.sum_duplicates()
        return "sparse", [table.shape, table.indptr, table.indices, table.data]
    if hasattr(value, "get_params"):
        return kind, [_changed_parameters(value)]
    if hasattr(value, "iloc") and value.ndim == 2:
        return "table", list(value.items())
    if hasattr(value, "__array__"):
        return "array", [np.asarray(value)]
    if attributes := getattr(value, "__dict__", None):
        return kind, [attributes]
    return kind, [re.sub(r" at 0x\w+", "", repr(value))]


def _captured(function: Any) -> list[Any]:
    """What tells lambdas and inner functions of one name apart. Bytecode changes with Python."""
    if not inspect.isfunction(function):
        return []
    code, cells = function.__code__, []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            cells.append(cell.cell_contents)
    constants = [c for c in code.co_consts if _is_plain(c) and c not in (None, function.__doc__)]
    # Other objects, such as a connection or a list that serves as a log, differ from run to run.
    held = [c for c in cells if not isinstance(c, list | dict)]
    held += [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    return [code.co_names, constants, [v for v in held if _is_plain(v) or inspect.isfunction(v)]]


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return all(map(_is_plain, value))
    if isinstance(value, dict):
        return all(map(_is_plain, value.items()))
    return isinstance(value, str | int | float | slice | np.ndarray | np.generic | None)


def _fitted_state(subject: Any) -> list[Any]:
    if isinstance(subject, list | tuple):
        return [_Fitted(item) for item in subject]
    if hasattr(subject, "get_params"):
        # Private numbers may be memory addresses.
        kept = (n for n, v in vars(subject).items() if not (n[0] == "_" and isinstance(v, int)))
        return [type(subject).__name__, {name: _Fitted(vars(subject)[name]) for name in kept}]
    return [subject]


def _changed_parameters(estimator: Any) -> dict[str, Any]:
    """Defaults are left out, because new releases add parameters and rename placeholders."""
    declared = inspect.signature(type(estimator).__init__).parameters
    return {
        name: value
        for name, value in estimator.get_params(deep=False).items()
        if name not in _NO_EFFECT_ON_SCORES
        and (name not in declared or fingerprint(value) != fingerprint(declared[name].default))
    }
