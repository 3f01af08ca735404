"""Small file systems that can be filled."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

SIZE = 512 << 20


@dataclass(frozen=True)
class Disk:
    folder: Path

    @contextmanager
    def full(self) -> Iterator[None]:
        """Shrinks it to what it holds."""
        # That is refused if a writer has just taken more.
        assert any(self._resize(self._used()) for _ in range(100)), f"{self.folder} cannot be shrunk"
        try:
            yield
        finally:
            assert self._resize(SIZE)

    def _used(self) -> int:
        about = os.statvfs(self.folder)
        return (about.f_blocks - about.f_bfree) * about.f_frsize

    def _resize(self, size: int) -> bool:
        return mount("-o", f"remount,size={size}", str(self.folder))


@contextmanager
def mounted(folder: Path, is_wanted: bool) -> Iterator[Disk | None]:
    """Makes the folder, as a tmpfs if this user may mount one. Only then is there a disk to fill."""
    folder.mkdir(mode=0o700)
    if not (is_wanted and mount("-t", "tmpfs", "-o", f"size={SIZE},mode=700", "kcs-faults", str(folder))):
        yield None
        return
    try:
        # A size of 0 would mean no limit.
        (folder / "ballast").write_text(".")
        yield Disk(folder)
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def mount(*arguments: str) -> bool:
    return subprocess.run(["mount", *arguments], capture_output=True).returncode == 0
