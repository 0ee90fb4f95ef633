"""An output folder that changes only when a run succeeds."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def report_folder(out: str | Path) -> Iterator[Path]:
    """Yield an empty folder whose contents move into `out` if the block ends without an error.

    Files of `out` that the block did not write again stay. A folder that cannot be written
    fails here, before the run has cost anything.
    """
    out = Path(out)
    if out.exists() and not out.is_dir():
        raise NotADirectoryError(f"{out} is a file; the output needs a folder")
    made = [folder for folder in (out, *out.parents) if not folder.exists()]
    out.mkdir(parents=True, exist_ok=True)
    try:
        # Inside `out`, so that each move is a rename on one file system.
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=out) as scratch:
            new, replaced = Path(scratch, "new"), Path(scratch, "replaced")
            new.mkdir()
            replaced.mkdir()
            yield new
            for entry in sorted(new.iterdir()):
                destination = out / entry.name
                if entry.is_dir() and destination.is_dir():
                    destination.rename(replaced / entry.name)
                entry.replace(destination)
    finally:
        for folder in made:
            with contextlib.suppress(OSError):  # it is removed only if empty
                folder.rmdir()
