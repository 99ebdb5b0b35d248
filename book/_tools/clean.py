"""Remove what was built, and keep what somebody saved in _build: ``python -m book.clean``.

Students answer in _build/handout, and `make lab` opens in _build, so new notebooks land there.
"""

import shutil
from pathlib import Path

from .ownership import Folder

BUILD = Path(__file__).parents[2] / "_build"
# By name, so that whatever else lies there is safe.
_BUILT = """.doctrees .jupyter_cache chapter colab deepdeal.pdf html jupyter_execute minimum
    outputs print start.md"""


def clean(build: Path) -> list[Path]:
    """Returns the files that were kept."""
    for path in (build / name for name in _BUILT.split()):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    Folder(build / "handout").remove_untouched()
    if build.is_dir() and not any(build.iterdir()):
        build.rmdir()
    return sorted(path for path in build.rglob("*") if path.is_file())


if __name__ == "__main__":
    if kept := clean(BUILD):
        print("Kept these, since they may hold somebody's work:", *kept[:20], sep="\n  ")
        if kept[20:]:
            print(f"  and {len(kept[20:])} more")
