"""GEMPACK header array (HAR) files, read without GEMPACK.

A file is a sequence of Fortran records, each between two copies of its length. A header starts with a
record of four characters, its name. The next gives its type and shape; the rest hold its labels and data.
"""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cge_core.arrays import Floats
from cge_core.data.formats.text import read_bytes
from cge_core.errors import InputError

LARGEST_HAR = 1_000_000_000  # bytes
MOST_CELLS = 30_000_000  # the most numbers in one header
_LABEL = 12  # the characters in a label


class Labelled(NamedTuple):
    """This holds an array of `values`, and the `labels` along each of its axes."""

    values: Floats
    labels: list[list[str]]  # for each axis


class HarFile:
    """This reads the HAR file at `path`, and gives each header's array by name. A header is decoded when asked for."""

    def __init__(self, path: str | Path) -> None:
        self.path = path
        self._headers: dict[str, list[memoryview]] = {}
        records: list[memoryview] | None = None
        for record in self._records(memoryview(read_bytes(path, LARGEST_HAR))):
            if len(record) == 4 and (name := bytes(record).decode("latin-1").strip().upper()):
                if name in self._headers:
                    raise self._fault(f"the header {name!r} appears twice")
                records = self._headers[name] = []
            elif records is None:
                raise self._fault("it does not start with a header")
            else:
                records.append(record)

    def __contains__(self, name: str) -> bool:
        return name in self._headers

    def __getitem__(self, name: str) -> Labelled:
        """Decode the header `name`, which must hold real numbers with labels on every axis."""
        if name not in self:
            raise InputError(f"{self.path} has no header {name}.")
        try:
            return _decode(iter(self._headers[name]))
        except (ValueError, IndexError, StopIteration, struct.error) as error:
            raise self._fault(
                f"in the header {name}, {error if type(error) is _Malformed else 'a record is cut short'}"
            ) from None

    def _records(self, data: memoryview) -> Iterator[memoryview]:
        if data[:1] == b"\xfd":
            raise InputError(f"{self.path} is in the old Lahey format. Open it in ViewHAR and save it again.")
        at = 0
        while at < len(data):
            end = at + 4 + int.from_bytes(data[at : at + 4], "little")
            if end + 4 > len(data) or data[end : end + 4] != data[at : at + 4]:
                raise self._fault(f"the record at byte {at} is cut short or corrupt")
            yield data[at + 4 : end]
            at = end + 4

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{self.path} is not a sound HAR file: {cause}.")


class _Malformed(ValueError):
    pass


def _integers(record: memoryview, count: int, offset: int = 4) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}i", record, offset)


def _names(data: memoryview) -> list[str]:
    text = bytes(data).decode("latin-1")
    return [text[i : i + _LABEL].strip() for i in range(0, len(text), _LABEL)]


def _countdown(records: Iterator[memoryview]) -> Iterator[memoryview]:
    """Yield the `records` of one block. Each says how many are left, itself included."""
    for record in records:
        yield record
        if _integers(record, 1)[0] <= 1:
            return
    raise _Malformed("records are missing")


def _decode(records: Iterator[memoryview]) -> Labelled:
    description = next(records)
    kind = bytes(description[4:10])
    (rank,) = _integers(description, 1, 80)
    if kind not in (b"REFULL", b"RESPSE") or rank != 7:
        raise _Malformed("the data are not real numbers with labels")
    shape = _integers(description, 7, 84)
    if min(shape) < 1 or math.prod(shape) > MOST_CELLS:
        raise _Malformed(f"the shape is {shape}, but the limit is {MOST_CELLS:,} cells")

    layout = next(records)
    (axes,) = _integers(layout, 1, 12)
    if not 0 <= axes <= 7 or bytes(layout[32 + _LABEL * axes :][:axes]) != b"k" * axes:
        raise _Malformed("an axis has no labels")
    sets = _names(layout[32 : 32 + _LABEL * axes])
    elements = {
        name: [label for record in _countdown(records) for label in _names(record[16:])] for name in dict.fromkeys(sets)
    }
    labels = [elements[name] for name in sets]
    counts = [len(axis) for axis in labels]
    has_repeats = any(len(set(axis)) < len(axis) for axis in labels)
    if has_repeats or counts != list(shape[:axes]) or math.prod(shape[axes:]) != 1:
        raise _Malformed("the labels do not match the shape")

    values = _dense(records, shape) if kind == b"REFULL" else _sparse(records, shape)
    if not np.isfinite(values).all():
        raise _Malformed("a number is not finite")
    return Labelled(values.astype(float).reshape(shape[:axes]), labels)


def _dense(records: Iterator[memoryview], shape: tuple[int, ...]) -> Floats:
    """Decode an array that is stored in full.

    The first record repeats the shape. Pairs of records follow: the first and last index on each axis, and that block's
    numbers.
    """
    _, *parts = _countdown(records)
    if sum(len(numbers) - 8 for numbers in parts[1::2]) != 4 * math.prod(shape):
        raise _Malformed("the numbers do not fill the shape")
    values = np.full(shape, np.nan, dtype=np.float32)
    for ranges, numbers in zip(parts[::2], parts[1::2], strict=True):
        ends = _integers(ranges, 14, 8)
        block = values[tuple(slice(first - 1, last) for first, last in zip(ends[::2], ends[1::2], strict=True))]
        block[...] = np.frombuffer(numbers[8:], "<f4").reshape(block.shape, order="F")
    return values


def _sparse(records: Iterator[memoryview], shape: tuple[int, ...]) -> Floats:
    """Decode an array of which only the non-zeros are stored.

    The first record counts them. Each later one has positions (from 1, first axis fastest), and then their numbers.
    """
    (left,) = _integers(next(records), 1)
    values = np.zeros(math.prod(shape), dtype=np.float32)
    for record in _countdown(records):
        (count,) = _integers(record, 1, 12)
        positions = np.frombuffer(record[16 : 16 + 4 * count], "<i4")
        if len(record) != 16 + 8 * count or not ((positions >= 1) & (positions <= len(values))).all():
            raise _Malformed("a position lies outside the shape")
        values[positions - 1] = np.frombuffer(record[16 + 4 * count :], "<f4")
        left = left - count
    if left:
        raise _Malformed("the count of numbers is wrong")
    return values.reshape(shape, order="F")
