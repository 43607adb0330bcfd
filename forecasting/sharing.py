"""Work that several days have in common is done once. It is recognised by its content, so it cannot go stale."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from typing import Generic, TypeVar

import numpy as np
from xxhash import xxh3_128

ValueT = TypeVar("ValueT")


def digest(*parts: object) -> str:
    """Of arrays, of mappings, sequences and dataclasses that hold them, and of anything else by its `repr`."""
    found = xxh3_128()

    def add(part: object) -> None:
        if isinstance(part, np.ndarray):
            found.update(f"{part.dtype.str}{part.shape}".encode())
            found.update(np.ascontiguousarray(part).data)
        elif isinstance(part, Mapping) or is_dataclass(part):
            add(list(part.items() if isinstance(part, Mapping) else vars(part).items()))
        elif isinstance(part, list | tuple):
            found.update(f"[{len(part)}".encode())
            for each in part:
                add(each)
        else:
            found.update(f"{part!r},".encode())

    add(parts)
    return found.hexdigest()


class Recent(Generic[ValueT]):
    """The last few results. A thread that wants one that is being made waits for it."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._slots: OrderedDict[str, tuple[threading.Lock, list[ValueT]]] = OrderedDict()

    def get(self, key: str, make: Callable[[], ValueT]) -> ValueT:
        with self._lock:
            making, made = self._slots.setdefault(key, (threading.Lock(), []))
            self._slots.move_to_end(key)
            if len(self._slots) > self._size:
                self._slots.popitem(last=False)
        with making:
            if not made:
                made.append(make())
        return made[0]

    def clear(self) -> None:
        with self._lock:
            self._slots.clear()
