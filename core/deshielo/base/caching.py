"""Provide a `cached_property` that several threads can use at once."""

import functools
import sys
from typing import TYPE_CHECKING, Any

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
