"""The file from which a sweep resumes.

Each line is a key and its entry, and a later line replaces an earlier. An entry is a point's
result, or a snapshot of imported modules, which is long and so is shared by the results.
"""

import contextlib
import functools
import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from derivations.errors import InputError
from derivations.runner.imports import Snapshot


class Journal:
    """The results of points, by key."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._entries: dict[str, Mapping[str, Any]] = {}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        except OSError as error:
            raise InputError(f"cannot write to {path.parent}: {error.strerror}") from None
        for line in path.read_bytes().splitlines():
            # A line may have been cut short; its point is simply computed again.
            with contextlib.suppress(ValueError, TypeError):
                key, entry = json.loads(line)
                self._entries[key] = dict(entry)

    def result(self, key: str) -> Mapping[str, Any]:
        """A point's result; empty if it has none."""
        return self._entries.get(key, {})

    def record(self, key: str, result: Mapping[str, Any]) -> None:
        """Keep a result, at once on disk."""
        if snapshot := result.get("imports"):
            shared = digest(snapshot)
            if shared not in self._entries:
                self._append({shared: snapshot})
            result = {**result, "imports": shared}
        self._append({key: result})

    def forget(self, keys: Iterable[str]) -> None:
        """Drop these results for good, so that they cannot return after an interruption."""
        self._append({key: {} for key in keys if self.result(key)})

    def drop_stale(self, keys: Iterable[str], is_current: Callable[[Snapshot], bool]) -> int:
        """Set aside the values that other code computed, or unknown code; return how many."""

        @functools.cache
        def holds(shared: str | None) -> bool:
            return shared in self._entries and is_current(self._entries[shared])

        solved = [key for key in set(keys) if "values" in self.result(key)]
        stale = [key for key in solved if not holds(self.result(key).get("imports"))]
        for key in stale:
            del self._entries[key]
        return len(stale)

    def _append(self, entries: Mapping[str, Mapping[str, Any]]) -> None:
        self._entries.update(entries)
        with self._path.open("a", encoding="utf-8") as file:
            file.writelines("\n" + json.dumps(pair) for pair in entries.items())


def digest(content: Any) -> str:
    """A key for anything whose `repr` holds all of it."""
    return hashlib.sha256(repr(content).encode()).hexdigest()
