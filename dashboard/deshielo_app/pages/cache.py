"""Keep a visitor's recent results, so that drawing a page again does not repeat their work."""

from collections.abc import Callable
from typing import Any, TypeVar

ResultT = TypeVar("ResultT")


class Cache:
    """A cache holds the last few results under each name. A result's key holds all that the result depends on.

    Keys are compared with `==`, so they need not be hashable. Only the visitor's own thread may use the cache.
    """

    def __init__(self) -> None:
        self._entries: dict[str, list[tuple[object, Any]]] = {}  # by name: keys and results, the last used first

    def find(self, name: str, key: object) -> Any:
        """Return the result with this key, or None."""
        entries = self._entries.get(name, [])
        for position, (other, result) in enumerate(entries):
            if other == key:
                entries.insert(0, entries.pop(position))
                return result
        return None

    def put(self, name: str, key: object, result: ResultT, keep: int = 1) -> ResultT:
        """Store a result and return it. At most `keep` results stay under this name."""
        others = [entry for entry in self._entries.get(name, []) if entry[0] != key]
        self._entries[name] = [(key, result), *others][:keep]
        return result

    def get(self, name: str, key: object, compute: Callable[[], ResultT], keep: int = 1) -> ResultT:
        """Return the result with this key, after computing and storing it if there is none."""
        found = self.find(name, key)
        return self.put(name, key, compute(), keep) if found is None else found

    def forget(self, *names: str) -> None:
        for name in names:
            self._entries.pop(name, None)
