"""What a traced daemon did to its disk, and what a power cut at any moment could leave of it.

The disk promises no more than POSIX does. A change to a file is durable once a sync of that file
has ended that began after it. A change of names is durable after such a sync of its directory,
which for a rename is that of the new name. Until then, each change of names and each page that was
written may survive or be lost, whatever becomes of the others."""

import collections
import json
import math
import random
import re
from dataclasses import dataclass
from pathlib import Path

PAGE = 4096
CALLS = ("openat,write,pwrite64,ftruncate,fallocate,fsync,fdatasync,sendto,sendmsg,"
         "?rename,?renameat,renameat2,?unlink,unlinkat,?mkdir,mkdirat,?rmdir")
ROOT = 0  # files and directories go by numbers, as inodes do


def tracer(output: Path) -> list:
    """The command that goes before the daemon's."""
    return ["strace", "--follow-forks", "--seccomp-bpf", "--quiet=all", "--signal=none",
            "--decode-fds=path", "--strings-in-hex=all", "--string-limit=100000000",
            f"--trace={CALLS}", f"--output={output}"]


def unescape(text: str) -> bytes:
    return bytes.fromhex(text.replace("\\x", ""))


@dataclass
class Call:
    """One that succeeded. Moments are line numbers of the trace."""
    name: str
    arguments: str
    result: int
    began: int
    ended: int

    def strings(self) -> list[bytes]:
        return [unescape(text) for text in self.arguments.split('"')[1::2]]

    def descriptor(self) -> Path:
        return Path(unescape(re.match(r"\d+<([^>]*)>", self.arguments)[1]).decode())

    def paths(self) -> list[Path]:
        return [Path(unescape(directory).decode(), unescape(name).decode()) for directory, name
                in re.findall(r'(?:<([^>]*)>, )?"([^"]*)"', self.arguments)]

    def last_number(self) -> int:
        return int(self.arguments.rpartition(" ")[2])


def read_calls(trace: Path):
    unfinished = {}
    for moment, line in enumerate(trace.read_text().splitlines()):
        thread, text = line.split(None, 1)
        began = moment
        if text.endswith(" <unfinished ...>"):
            unfinished[thread] = (moment, text.removesuffix(" <unfinished ...>"))
            continue
        if text.startswith("<... "):
            began, start = unfinished.pop(thread)
            text = start + text.partition("resumed>")[2]
        call, _, result = text.rpartition(" = ")
        if number := re.match(r"\d+", result):
            name, _, arguments = call.rstrip().removesuffix(")").partition("(")
            yield Call(name, arguments, int(number[0]), began, moment)


@dataclass
class Change:
    made_at: int
    effect: tuple  # (offset, bytes) or (size, None) in a file; (number, new place or None) of names
    durable_at: float = math.inf


class Recording:
    """Make it before the daemon starts: all that the folder holds then counts as durable.

    The syncs of paths that match `ignored_syncs` have no effect, as if the daemon forgot them."""

    def __init__(self, folder: Path, ignored_syncs: str = "$^") -> None:
        self.folder, self.ignored_syncs = folder, re.compile(ignored_syncs)
        self.numbers, self.sizes = {folder: ROOT}, [None]  # a directory has no size
        self.renames, self.writes = [], collections.defaultdict(list)
        self.unsynced = collections.defaultdict(list)
        self.replies, self.sending = [], collections.defaultdict(bytes)
        self.turning_points = []  # the moments of syncs, replies and changes of names
        for path in sorted(folder.rglob("*")):
            self.create(-1, path, path.is_dir())
            if path.is_file():
                self.write(-1, path, 0, path.read_bytes())
        for changes in self.unsynced.values():
            for change in changes:
                change.durable_at = -1
        self.unsynced.clear()
        self.turning_points.clear()

    def rename(self, moment: int, number: int, old: Path | None, new: Path | None) -> None:
        """Without `old` it creates, and without `new` it removes."""
        place = new and (self.numbers[new.parent], new.name)
        self.renames.append(Change(moment, (number, place)))
        self.unsynced[self.numbers[(new or old).parent]].append(self.renames[-1])
        self.turning_points.append(moment)
        self.numbers.pop(old, None)
        if new:
            self.numbers[new] = number

    def create(self, moment: int, path: Path, is_directory: bool) -> None:
        self.sizes.append(None if is_directory else 0)
        self.rename(moment, len(self.sizes) - 1, None, path)

    def change_file(self, moment: int, path: Path, offset: int, content: bytes | None) -> None:
        number = self.numbers[path]
        self.writes[number].append(Change(moment, (offset, content)))
        self.unsynced[number].append(self.writes[number][-1])
        self.sizes[number] = (offset if content is None
                              else max(self.sizes[number], offset + len(content)))

    def write(self, moment: int, path: Path, offset: int, content: bytes) -> None:
        for page in range(-(offset % PAGE), len(content), PAGE):
            start = max(page, 0)
            self.change_file(moment, path, offset + start, content[start:page + PAGE])

    def sync(self, call: Call, path: Path) -> None:
        self.turning_points.append(call.ended)
        if self.ignored_syncs.search(str(path.relative_to(self.folder))):
            return
        for change in self.unsynced.pop(self.numbers[path], []):
            if change.made_at < call.began:
                change.durable_at = call.ended
            else:
                self.unsynced[self.numbers[path]].append(change)

    def take_file_call(self, call: Call, path: Path) -> None:
        if call.name == "write":  # the daemon never seeks, so it appends
            self.write(call.ended, path, self.sizes[self.numbers[path]],
                       call.strings()[0][:call.result])
        elif call.name == "pwrite64":
            self.write(call.ended, path, call.last_number(), call.strings()[0][:call.result])
        elif call.name in ("ftruncate", "fallocate"):
            self.change_file(call.ended, path, call.last_number(), None)
        else:
            self.sync(call, path)

    def take_name_call(self, call: Call, path: Path, new: Path | None = None) -> None:
        if call.name.startswith(("rename", "unlink", "rmdir")):
            self.rename(call.ended, self.numbers[path], path, new)
        elif path not in self.numbers and (call.name != "openat" or "O_CREAT" in call.arguments):
            self.create(call.ended, path, call.name != "openat")
        elif "O_TRUNC" in call.arguments:
            self.change_file(call.ended, path, 0, None)

    def take_sending(self, call: Call) -> None:
        socket = call.descriptor()
        self.sending[socket] += b"".join(call.strings())[:call.result]
        head, _, body = self.sending[socket].partition(b"\r\n\r\n")
        if head.startswith(b"HTTP/1.1 20") and body.endswith(b"\n"):
            self.replies.append((call.began, json.loads(body)))
            self.turning_points.append(call.began)
            del self.sending[socket]

    def read(self, trace: Path) -> None:
        """Call it once the daemon has ended."""
        for call in read_calls(trace):
            self.end = call.ended + 1
            if call.name.startswith("send"):
                self.take_sending(call)
            elif "write" in call.name or call.name.startswith("f"):
                if call.descriptor() in self.numbers:
                    self.take_file_call(call, call.descriptor())
            elif self.folder in call.paths()[0].parents:
                self.take_name_call(call, *call.paths())
        found = {path.relative_to(self.folder): path.read_bytes() if path.is_file() else None
                 for path in self.folder.rglob("*")}
        assert self.remains(self.end, 1, random.Random()) == found, "the trace has missed a change"

    def remains(self, cut: int, survival: float, chance: random.Random) -> dict:
        """Each path's bytes, or None for a directory, after a cut just before that moment.

        `survival` is the share of the changes not yet durable that reach the disk anyway."""
        def surviving(changes: list[Change]):
            return (change.effect for change in changes if change.made_at < cut
                    and (change.durable_at < cut or chance.random() < survival))

        def content_of(number: int) -> bytearray:
            content = bytearray()
            for offset, piece in surviving(self.writes[number]):
                content += bytes(max(offset - len(content), 0))
                content[offset:None if piece is None else offset + len(piece)] = piece or b""
            return content

        def below(directory: int, path: Path):
            for name, number in entries[directory].items():
                yield path / name, None if self.sizes[number] is None else content_of(number)
                yield from below(number, path / name)

        # A rename is atomic, so a file has one name at most.
        entries, places = collections.defaultdict(dict), {}
        for number, new in surviving(self.renames):
            if (old := places.get(number)) and entries[old[0]].get(old[1]) == number:
                del entries[old[0]][old[1]]
            places[number] = new
            if new:
                entries[new[0]][new[1]] = number
        return dict(below(ROOT, Path()))
