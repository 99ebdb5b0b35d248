"""Tell the files that a command wrote from those that somebody has saved since."""

import json
from hashlib import sha256
from pathlib import Path

_RECORD = ".written.json"


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()


class Folder:
    """A folder in which students work, with a record of what was handed out in it."""

    def __init__(self, path: Path) -> None:
        self.path, self.record = path, path / _RECORD
        try:
            self.written: dict[str, str] = json.loads(self.record.read_text("utf-8"))
        except (OSError, ValueError):  # without a record, every file may hold answers
            self.written = {}

    def untouched(self, name: str) -> bool:
        path = self.path / name
        return path.is_file() and _digest(path.read_bytes()) == self.written.get(name)

    def write(self, name: str, content: bytes) -> bool:
        """Write the file unless that would lose something, and say whether it was written."""
        path = self.path / name
        if path.exists() and not self.untouched(name) and path.read_bytes() != content:
            return False
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        self.written[name] = _digest(content)
        self.record.write_text(json.dumps(self.written, indent=1), "utf-8")
        return True

    def remove_untouched(self) -> None:
        for name in filter(self.untouched, self.written):
            (self.path / name).unlink()
        self.record.unlink(missing_ok=True)
        for path in [*sorted(self.path.rglob("*"), reverse=True), self.path]:
            if path.is_dir() and not any(path.iterdir()):
                path.rmdir()
