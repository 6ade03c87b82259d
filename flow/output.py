"""A folder of results."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from ..model.atomic import atomic_write
from ..model.errors import InputError
from .checksums import CHECKSUMS, is_edited, updated_checksums
from .ownership import is_ours

__all__ = ["check_folder", "write_files"]


def check_folder(folder: Path, names: Iterable[str] = (), *, force: bool = False) -> None:
    """Before any long work: refuses a hopeless folder, and `names` that hold a user's work."""
    existing = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"cannot write into {folder}: {existing} is not a folder")
    taken = [path for name in names if (path := folder / name).is_file() and path.stat().st_size]
    complaints = {
        "irsfec did not write {}": [path for path in taken if not is_ours(path)],
        "you have edited {}": [path for path in taken if is_edited(path)],
    }
    for complaint, paths in complaints.items():
        if paths and not force:
            raise InputError(
                f"{complaint.format(', '.join(map(str, paths)))}, so nothing was replaced; "
                "choose another folder, or add --force"
            )


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replaces no file until all are written, so a full disk cannot mix two builds."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as drafts:
        for name, contents in {**files, CHECKSUMS: updated_checksums(folder, files)}.items():
            file = drafts.enter_context(atomic_write(folder / name))
            file.write(contents)
            file.flush()
