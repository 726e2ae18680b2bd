"""Has the object server and the auditor quarantine an archive at its first damaged payload.

Swift's own check sees only headers. It finds a damaged payload at the archive's end, which a
reader that has checked the CRC never asks for, so every rebuild would trip over it again.
"""

from __future__ import annotations

from collections.abc import Callable
from types import ModuleType
from typing import Any

from .._driver import codec_of, is_damaged
from .compat import expect, wrap


def attach(module: ModuleType) -> None:
    expect(module, "ECDiskFileReader._check_frag", "frag",
           uses="_diskfile policy _quarantine frag_offset DiskFileQuarantined _logger _datadir")
    expect(module, "ECDiskFileReader._update_checks", uses="_check_frag")

    def check_frag(original: Callable[..., None], reader: Any, frag: bytes | None) -> None:
        codec = codec_of(reader._diskfile.policy)
        if codec is None:
            original(reader, frag)
        elif not frag or hasattr(reader, "binary_lrc_foreign"):
            return
        elif reader.frag_offset == 0 and codec.is_foreign(frag):
            # Swift cuts the archive by this policy's size, so the next pieces would look damaged.
            # It still checks the whole archive's MD5.
            reader.binary_lrc_foreign = True
            reader._diskfile._logger.warning(
                "%s was written with other settings than its binary_lrc policy's (not quarantined)",
                reader._diskfile._datadir)
        elif is_damaged(frag):
            message = f"Damaged binary_lrc fragment at offset {reader.frag_offset:#x}"
            reader._diskfile._logger.increment("binary_lrc.fragments.damaged")
            reader._quarantine(message)
            raise module.DiskFileQuarantined(message)

    wrap(module.ECDiskFileReader, "_check_frag", check_frag)
