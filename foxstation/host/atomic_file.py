"""Writes a file so that a crash or a power cut leaves either the old one or the new one."""

import os
import stat
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def write_atomically(
    path: Path, data: bytes | Iterable[bytes], *, mode: int | None = None, sync: bool = True
) -> None:
    """Write `data` to a temporary file, force it to the disk, and rename it to `path`.

    Without `mode`, a file that is replaced keeps its permissions, its group and, where possible,
    its owner. The folder must exist. An `OSError` names `path`, which is then unchanged.
    Without `sync` it does not wait for the disk, so a power cut may also leave an empty file.
    """
    temporary = path.with_name(f".foxstation-{threading.get_native_id()}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
    try:
        temporary.unlink(missing_ok=True)
        with os.fdopen(os.open(temporary, flags, 0o666 if mode is None else mode), "wb") as file:
            _set_permissions(file.fileno(), path, mode)
            file.writelines([data] if isinstance(data, bytes) else data)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
    if sync:
        sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Force a rename or a deletion to the disk, on the file systems that can do so."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _set_permissions(descriptor: int, replaced: Path, mode: int | None) -> None:
    if mode is None and replaced.exists():
        old = replaced.stat()
        mode = stat.S_IMODE(old.st_mode)
        # The service and the operator share files through their group.
        with suppress(OSError):
            os.fchown(descriptor, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
    if mode is not None:
        with suppress(OSError):  # a FAT memory stick has no permissions
            os.fchmod(descriptor, mode)
