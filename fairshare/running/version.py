"""What tells one installation of fairshare from another."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def program_fingerprint() -> str:
    """Return a digest of fairshare's own code and data, whatever the system's line ends."""
    digest = hashlib.sha256()
    root = Path(__file__).parents[2]
    for package in ("cge_core", "games", "fairshare"):
        for path in sorted((root / package).rglob("*"), key=Path.as_posix):
            if path.suffix in (".py", ".csv", ".json", ".npz"):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
