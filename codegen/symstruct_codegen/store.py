"""Files that are written whole or not at all, and a cache made of them."""

from __future__ import annotations

import dataclasses
import hashlib
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import platformdirs

from .exact.terms import Term


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once the block has succeeded."""
    path = Path(os.path.realpath(path))
    temporary = path.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        yield temporary
        if path.exists():
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_whole(path: Path, content: str | bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)


def _spelled(value: Any) -> str:
    if isinstance(value, Term):
        return f"<{value.digest:x}>"
    if dataclasses.is_dataclass(value):
        parts = (getattr(value, f.name) for f in dataclasses.fields(value))
        return type(value).__name__ + _spelled(tuple(parts))
    if isinstance(value, tuple | list | frozenset):
        items = [_spelled(item) for item in value]
        return f"({','.join(sorted(items) if isinstance(value, frozenset) else items)})"
    return repr(value)


def fingerprint(*values: Any) -> str:
    """The same in every process for equal terms, dataclasses and tuples of them."""
    return hashlib.sha256(_spelled(values).encode()).hexdigest()


@cache
def code_version(*folders: Path) -> str:
    """Changes with any change to the Python files there, released or not."""
    digest = hashlib.sha256()
    for path in sorted(p for folder in folders for p in folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class Cache:
    """One file for each key. An entry that is damaged or unreadable counts as absent."""

    enabled: ClassVar[bool] = True  # for the whole process

    def __init__(self, kind: str) -> None:
        root = os.environ.get("SYMSTRUCT_CACHE") or platformdirs.user_cache_dir("symstruct", False)
        self._folder = Path(root) / kind

    def _seal(self, key: str, content: bytes) -> bytes:
        return hashlib.sha256(key.encode() + content).hexdigest().encode() + b"\n"

    def get(self, key: str) -> bytes | None:
        if not Cache.enabled:
            return None
        try:
            seal, _, content = (self._folder / key).read_bytes().partition(b"\n")
        except OSError:
            return None
        return content if seal + b"\n" == self._seal(key, content) else None

    def put(self, key: str, content: bytes) -> None:
        if not Cache.enabled:
            return
        with suppress(OSError):  # with no room or no right to write, work goes on uncached
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_whole(self._folder / key, self._seal(key, content) + content)

    def remembered(self, key: str, make: Callable[[], bytes]) -> bytes:
        if (content := self.get(key)) is None:
            self.put(key, content := make())
        return content
