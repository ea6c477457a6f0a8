"""zip, gzip, xz and bzip2: the files within, with their size checked before they are unpacked."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from point_estimation.common import InputError

from ..options import Options
from ..sheets import Sheet, listed
from .content import Content, check_size
from .registry import as_one, read_content, register_format
from .rows import Wanted

_TABLES = (
    ".csv",
    ".tsv",
    ".json",
    ".jsonl",
    ".ndjson",
    ".xml",
    ".xlsx",
    ".xls",
    ".ods",
    ".dat",
    ".parquet",
)
_GZIP = b"\x1f\x8b\x08"
# What unpacks a single file, by its first bytes.
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    re.escape(_GZIP) + b"..": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh[1-9]1AY&SY": bz2.open,
}
_DOCUMENTS = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a PowerPoint file"}


@contextmanager
def unpacking() -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        lzma.LZMAError,
        OSError,
        zlib.error,
        EOFError,
        NotImplementedError,
    ) as error:
        raise InputError(
            f"The file is not a workbook or an archive that can be read: {error}."
        ) from None


def _member(content: Content, name: str) -> IO[bytes]:
    with content.open() as file, zipfile.ZipFile(file) as archive:
        if archive.getinfo(name).flag_bits & 1:
            raise InputError(f"{name!r} is encrypted. Unpack it first.")
        return Content.of(name, archive.read(name)).open()


def _stream(content: Content, unpack: Callable[[IO[bytes]], Any]) -> Content:
    if content.head.startswith(_GZIP):  # its stated size refuses most at once, but may be untrue
        stated = int.from_bytes(content.data[-4:], "little")
        if stated < 1100 * len(content.data):
            check_size(stated)
    packed = Content.of("", content.data)
    inner = Content(content.name, lambda: unpack(packed.open()), packed=True)
    size = 0
    for block in inner.blocks():
        size += len(block)
        check_size(size)
    return inner


def _unpacked(content: Content, chosen: str | int | None) -> list[Content] | None:
    """None for what is no archive. A workbook is none."""
    for start, unpack in _STREAMS.items():
        if re.match(start, content.head, re.DOTALL):
            return [_stream(content, unpack)]
    if not content.head.startswith(b"PK\x03\x04"):
        return None
    with content.open() as file, zipfile.ZipFile(file) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        names = sorted(archive.namelist())
    for mark, kind in _DOCUMENTS.items():
        if mark in names:
            raise InputError(
                f"The file is {kind}. Copy its table into a spreadsheet, or save it as CSV."
            )
    if {"[Content_Types].xml", "mimetype"} & set(names):
        return None
    files = [
        x
        for x in names
        if not re.search(r"(^|/)(\.|__MACOSX|readme|licen[cs]e|$)", x, re.IGNORECASE)
    ]
    tables = [x for x in files if x.lower().endswith(_TABLES)] or [
        x for x in files if x.lower().endswith(".txt")
    ]
    tables = [x for x in files if str(chosen) in (x, PurePosixPath(x).name)] or tables
    if not tables:
        raise InputError(f"The archive holds no table. It has {listed(map(repr, names))}.")
    return [
        Content(f"{content.name}, {name}", partial(_member, content, name), packed=True)
        for name in tables
    ]


@register_format
def read_archive(content: Content, options: Options, wanted: Wanted) -> tuple[Sheet, str] | None:
    """An archive within an archive is not opened."""
    if content.packed:
        return None
    with unpacking():
        members = _unpacked(content, options.sheet)
        if members is None:
            return None
        if any(x.name.endswith((f" {options.sheet}", f"/{options.sheet}")) for x in members):
            options = replace(options, sheet=None)
        return as_one([read_content(member, options, wanted) for member in members])
