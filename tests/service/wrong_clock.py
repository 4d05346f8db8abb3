"""A wall clock that a test can set, through libfaketime."""

import os
from pathlib import Path


class WrongClock:
    """Give `environment` to the daemon. An offset is such as +0, -1h or +1y."""

    def __init__(self, folder: Path, offset: str = "+0") -> None:
        self.path = folder / "clock"
        self.set(offset)
        [library] = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
        self.environment = os.environ | {
            "LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(self.path),
            "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            # ASan would refuse to start behind another preloaded library.
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}

    def set(self, offset: str) -> None:
        draft = self.path.with_suffix(".new")
        draft.write_text(f"{offset}\n")
        draft.rename(self.path)
