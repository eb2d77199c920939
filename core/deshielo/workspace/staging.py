"""Changing several files of a folder at once, or none of them."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from deshielo.base.messages import InputError
from deshielo.io.guarding import check_writable, saving


@contextmanager
def staged(target: Path, copies: Sequence[Path]) -> Iterator[Path]:
    """Yields a new folder holding the files of `copies`. It takes `target`'s place if the block succeeds.

    The files may be hard links to the originals, so replace them (as `write_file` does) and never write into them.
    """
    check_writable(target)
    try:
        files = {
            path.relative_to(folder): (path, own)
            for folder, own in ((each, each == target and not each.is_symlink()) for each in copies)
            for path in folder.rglob("*")
            if path.is_file() or (own and path.is_symlink())
        }
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".importing-", dir=target.parent))
        new, old = scratch / "new", scratch / "old" / target.name
        try:
            new.mkdir()
            for name, (path, own) in files.items():
                _copy(path, new / name, link=own)
            yield new
            with saving:
                if os.path.lexists(target):
                    old.parent.mkdir()
                    target.rename(old)
                new.rename(target)
        finally:
            if os.path.lexists(old) and not os.path.lexists(target):
                old.rename(target)
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError("{file}: cannot be written ({reason})", file=str(target), reason=error.strerror) from None


def recover(root: Path) -> None:
    """Put back any folder that was moved aside by a program that died before its replacement went in."""
    for old in [each for depth in range(3) for each in root.glob("*/" * depth + ".importing-*/old/*")]:
        with suppress(OSError), saving:
            if not os.path.lexists(target := old.parents[2] / old.name):
                old.rename(target)
                shutil.rmtree(old.parents[1])


def _copy(source: Path, copy: Path, link: bool) -> None:
    """Times are kept, as they order what was saved. Permissions are not: the source may be read-only."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    if link and source.is_symlink():
        copy.symlink_to(source.resolve())
        return
    if link:
        try:
            return os.link(source, copy)
        except OSError:
            pass  # not every file system has links
    shutil.copyfile(source, copy)
    status = source.stat()
    os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
