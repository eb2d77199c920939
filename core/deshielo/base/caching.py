"""Provide caches that several threads can use at once, and that let go of results from outdated records."""

import functools
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_ABSENT = object()

if TYPE_CHECKING or sys.version_info >= (3, 12):
    cached_property = functools.cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """This is `functools.cached_property` without Python 3.11's lock, which all instances of a class share.

        That lock lets one thread's slow object hold up all the others. It also deadlocks two threads that ask for two
        properties in opposite orders.
        """

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


class _Results:
    """This holds a function's results in two tables: those used since the last `age`, and those used before it."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._newer: dict[Any, Any] = {}
        self._older: dict[Any, Any] = {}

    def get(self, key: Any, make: Callable[[], Any]) -> Any:
        if (result := self._newer.get(key, _ABSENT)) is not _ABSENT:
            return result
        if (result := self._older.pop(key, _ABSENT)) is _ABSENT:
            result = make()
        if len(self._newer) >= self._most:
            self.age()
        return self._newer.setdefault(key, result)

    def age(self) -> None:
        self._older, self._newer = self._newer, {}


_all_results: list[_Results] = []


def cached_while_used(most: int) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Cache a function of a workspace's records. At least the last `most` results are kept, until they fall out of use.

    A change to the records makes new objects. `lru_cache` would keep the old ones, and all that they refer to.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        results = _Results(most)
        _all_results.append(results)

        @functools.wraps(function, updated=())
        def cached(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
            result: Result = results.get((*arguments, *named.items()), lambda: function(*arguments, **named))
            return result

        return cached

    return decorate


def drop_unused_results() -> None:
    """Drop every result of `cached_while_used` that was not used since the last call of this."""
    for results in _all_results:
        results.age()
