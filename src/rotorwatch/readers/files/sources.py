"""From paths to streams of bytes: folders, globs, zips and compressed files, told by content."""

import bz2
import glob
import gzip
import io
import lzma
import os
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.files.limits import check_packed, check_size
from rotorwatch.readers.results import Refusal
from rotorwatch.schema.settings import Limits

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeError)
_NO_TABLE = {
    *(".md", ".rst", ".json", ".geojson", ".toml", ".yaml", ".yml", ".ini", ".html"),
    *(".pdf", ".doc", ".docx", ".pptx", ".png", ".jpg", ".jpeg", ".svg", ".kml", ".kmz"),
    *(".py", ".ipynb", ".sh", ".bat", ".md5", ".sha256"),
}
_FARM_FILES = ("farm.sqlite", "rotorwatch.toml", "report.html")
_LITTER = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Source:
    """One file, perhaps inside an archive.

    `path` is its own path or that within the archive, and `beside` finds another file by a path
    relative to its folder. `found` is false for a file that the user named. `zipped_size` is
    the size that a zip states for its member.
    """

    name: str
    path: PurePosixPath
    opener: Opener
    beside: "Callable[[str], Source | None]"
    found: bool = False
    on_disk: Path | None = None
    zipped_size: int = 0

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes."""
        with self.damage_refused(), self.opener() as stream:
            yield stream

    @contextmanager
    def damage_refused(self) -> Iterator[None]:
        """Turn the errors of reading and unpacking into a refusal."""
        try:
            yield
        except PermissionError:
            raise RotorwatchError(
                f"{self.name}: no permission to read it. Check its rights, and close any program "
                "that has it open."
            ) from None
        except (*_DAMAGE, NotImplementedError) as error:
            raise RotorwatchError(
                f"{self.name}: it is damaged or cut short ({error}). Copy or export it again."
            ) from None

    def head(self, size: int = 8) -> bytes:
        """The first bytes."""
        with self.open() as stream:
            return stream.read(size)

    def whole(self, limits: Limits) -> Path | bytes:
        """What a library that needs to jump about can read: the path, or else the bytes."""
        if self.on_disk:
            return self.on_disk
        content = io.BytesIO()
        with self.open() as stream:
            while block := stream.read(1 << 24):
                content.write(block)
                check_size(self.name, content.tell(), limits)
        return content.getvalue()


def files_under(path: str | os.PathLike[str]) -> list[tuple[Path, bool]]:
    """Each file that a path, folder or glob stands for, and whether it was found, not named."""
    text = os.fspath(path)
    if not os.path.lexists(text):
        text = os.path.expanduser(text)  # noqa: PTH111 (a Path would lose the glob's spelling)
    named = os.path.lexists(text)
    matches = [text] if named else sorted(glob.glob(text, recursive=True))  # noqa: PTH207
    if not matches:
        raise RotorwatchError(f"{text}: there is no such file or folder. Check the path.")
    files = {
        file: not named or file != match
        for match in map(Path, matches)
        if named or not match.name.startswith(_LITTER)
        for file in (_walk(match) if os.path.isdir(match) else [match])  # noqa: PTH112 (never raises)
    }
    if not files:
        raise RotorwatchError(f"{text}: there are no files in it. Check the path.")
    return list(files.items())


def sources_in(file: Path, found: bool, limits: Limits) -> Iterator[Source | Refusal]:
    """The file itself, or if it is a zip, each file in it."""
    return _unpack(_on_disk(file, found), limits, 0)


def _walk(folder: Path) -> Iterator[Path]:
    """The files under a folder, apart from hidden ones and those that a farm keeps."""
    unreadable: list[OSError] = []
    visited = set()
    for root, folders, names in os.walk(folder, onerror=unreadable.append, followlinks=True):
        here = Path(root)
        if here.resolve() in visited:
            folders.clear()
            continue
        visited.add(here.resolve())
        if "farm.sqlite" in names:
            folders[:] = [name for name in folders if name != "store"]
            names = [name for name in names if not name.startswith(_FARM_FILES)]
        folders[:] = sorted(name for name in folders if not name.startswith(_LITTER))
        yield from (here / name for name in sorted(names) if not name.startswith(_LITTER))
    yield from (Path(error.filename) for error in unreadable)


def _on_disk(file: Path, found: bool = False) -> Source:
    def beside(relative: str) -> Source | None:
        other = file.absolute().parent / relative
        return _on_disk(other) if other.is_file() else None

    name = str(file).encode(errors="replace").decode()
    path = PurePosixPath(file.absolute().as_posix().encode(errors="replace").decode())
    return Source(name, path, lambda: file.open("rb"), beside, found, file)


def _unpack(source: Source, limits: Limits, depth: int) -> Iterator[Source | Refusal]:
    path = source.path
    prose = path.stem.lower().startswith(("readme", "license", "licence"))
    if source.found and (prose or path.suffix.lower() in _NO_TABLE):
        yield Refusal(source.name, f"{source.name}: it is not a table.", skipped=True)
        return
    try:
        if source.on_disk:
            if not os.path.isfile(source.on_disk):  # noqa: PTH113 (never raises)
                raise RotorwatchError(
                    f"{source.name}: it is a pipe, a broken link or out of reach. Give a saved "
                    "file that you may read."
                )
            check_size(source.name, source.on_disk.stat().st_size, limits)
        source = _decompressed(source, limits)
        members = _members(source, limits, depth) if source.head(2) == b"PK" else None
    except RotorwatchError as error:
        yield Refusal(source.name, str(error))
        return
    if members is None:
        yield source
    for member in members or ():
        yield from [member] if isinstance(member, Refusal) else _unpack(member, limits, depth + 1)


def _decompressed(source: Source, limits: Limits) -> Source:
    head = source.head()
    wrap = next((wrap for magic, wrap in _COMPRESSED.items() if head.startswith(magic)), None)
    if wrap is None:
        return source

    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with source.opener() as packed, wrap(packed) as stream:
            yield stream

    size = source.on_disk.stat().st_size if source.on_disk else source.zipped_size
    with source.open() as packed:
        check_packed(source.name, packed, size, wrap, limits)
    return replace(source, opener=opener, on_disk=None)


def _members(source: Source, limits: Limits, depth: int) -> list[Source | Refusal] | None:
    """The files in a zip; None if it is a workbook, or text that happens to start with "PK"."""
    if source.head(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        return None
    content = source.whole(limits)
    with source.damage_refused():
        archive = open_zip(content)  # Its members keep it open, and it closes with the last.
    entries = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
    if entries.keys() & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}:
        check_size(source.name, sum(entry.file_size for entry in entries.values()), limits)
        return None
    if depth >= limits.zip_depth:
        raise RotorwatchError(
            f"{source.name}: zips are nested more than {limits.zip_depth} deep. Unpack it first, "
            "or raise zip_depth under [limits] in the settings."
        )

    def member(name: str) -> Source:
        def beside(relative: str) -> Source | None:
            other = posixpath.normpath(posixpath.join(posixpath.dirname(name), relative))
            return member(other) if other in entries else None

        path = source.path / name.replace("\\", "/").lstrip("/")
        opener, size = partial(archive.open, entries[name]), entries[name].file_size
        return Source(f"{source.name}/{name}", path, opener, beside, True, None, size)

    names = [
        name
        for name in sorted(entries)
        if not any(part.startswith(_LITTER) for part in name.split("/") if part.strip("."))
    ]
    if not names:
        raise RotorwatchError(f"{source.name}: this zip holds no files. Export it again.")
    return [_checked(member(name), entries[name], limits) for name in names]


def _checked(member: Source, entry: zipfile.ZipInfo, limits: Limits) -> Source | Refusal:
    if entry.flag_bits & 1:
        return Refusal(member.name, f"{member.name}: it has a password. Unpack the zip first.")
    try:
        check_size(member.name, entry.file_size, limits)
    except RotorwatchError as error:
        return Refusal(member.name, str(error))
    return member


def open_zip(content: Path | bytes) -> zipfile.ZipFile:
    """Open a zip on disk or in memory."""
    return zipfile.ZipFile(content if isinstance(content, Path) else io.BytesIO(content))


@contextmanager
def parser_errors_refused(name: str, form: str) -> Iterator[None]:
    """These parsers report damage in many ways, a Rust panic among them."""
    try:
        yield
    except (RotorwatchError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = (str(error).splitlines() or [type(error).__name__])[0][:120]
        raise RotorwatchError(
            f"{name}: this {form} file cannot be opened ({cause}). It is damaged, cut short or has "
            "a password. Export it again."
        ) from None
