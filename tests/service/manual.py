"""Types the manual's shell examples into one bash, as a reader would.

A page's case is a test in a file test_manual*.py:

    @follows("docs/page.md")
    def test_page(reader, empty_daemon):
        reader.uses(empty_daemon)
        reply, = reader.types("curl").json
        assert ...

It must type every `sh` and `console` block of the page, in order. The text is changed in three
ways only: port 8350 becomes the daemon's, the lines in NOT_RUN are left out, and the installed
package's folders become those that the case puts in `reader.folders`."""

import contextlib
import functools
import inspect
import json
import os
import re
import select
import shlex
import shutil
import signal
import socket
import subprocess
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

from contract import ROOT
from harness import BINARY, PATIENCE, Daemon

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
ADDRESS = "127.0.0.1:8350"
SHELLS = ("sh", "bash", "shell", "console")
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
SYSTEM_FOLDER = re.compile(r"(?<![\w/.$}\"])/(?:etc|home|mnt|opt|srv|usr|var)\b")
DECIMAL = re.compile(r"-?\d+\.\d+")

NOT_RUN = {
    "make demo    # builds, runs a small simulated line, and says how to open its dashboard":
        "it installs packages, and builds in the source tree",
    "make test": "it is what runs this test",
    "make deb": "it installs packages, and builds in the source tree",
    "sudo apt install ./build/meshwatch_*.deb": "it installs a service on the host",
    "sudo apt install gmsh": "it installs a package on the host",
    "sudo systemctl stop meshwatch": "it acts on the host's service",
    "sudo systemctl start meshwatch": "it acts on the host's service",
    "sudo chown -R meshwatch: /var/lib/meshwatch": "only the package creates that user",
}

# The status is reported, and not made fatal by `fail`: curl refuses that beside --fail-with-body.
CURLRC = r'''
silent
show-error
noproxy = "*"
write-out = "%{stderr}\nHTTP status %{http_code}\n"
'''
# `serve` gets the test's port. A verdict's exit code is reported, so that bash goes on after it.
MESHWATCH = '''
if [ "$1" = serve ]; then exec {binary} "$@" --listen "${{MESHWATCH_URL#http://}}"; fi
{binary} "$@" || case $? in
    1) echo "exit code 1" >&2 ;;
    3) echo "exit code 3" >&2 ;;
    *) exit 2 ;;
esac
'''
REFUSAL = 'echo "$0 would change the host: list the line in NOT_RUN" >&2; exit 1'


def blocks_of(page: str, languages=SHELLS) -> list[tuple[str, str]]:
    """Each block's language and text."""
    return [(language, textwrap.dedent(text))
            for _, language, text in FENCE.findall((ROOT / page).read_text())
            if language in languages]


def follows(page: str):
    """Makes a test the case of that page. It gets a Reader, and then its fixtures."""
    def decorate(test):
        @functools.wraps(test)
        def case(tmp_path_factory, **fixtures):
            with contextlib.closing(Reader(page, tmp_path_factory.mktemp("reader"))) as reader:
                test(reader, **fixtures)
            assert reader.blocks == [], f"these blocks of {page} were not run"

        first, *others = inspect.signature(test).parameters.values()
        case.__signature__ = inspect.Signature([first.replace(name="tmp_path_factory"), *others])
        case.page = page
        return case
    return decorate


def free_port() -> int:
    """It is below the ports that the kernel hands out, so no other test is given it meanwhile."""
    for port in range(20000 + os.getpid() % 10000, 32000):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no port is free")


@dataclass
class Output:
    text: str
    errors: str

    @property
    def json(self) -> list:
        """The objects and arrays among the text, such as curl's replies, in order."""
        values, rest = [], self.text
        while rest := rest.lstrip():
            if rest[0] in "{[":
                value, end = json.JSONDecoder().raw_decode(rest)
                values.append(value)
                rest = rest[end:]
            else:
                rest = rest.partition("\n")[2]
        return values

    def shows(self, line: str) -> bool:
        """Whether it has this line, with each decimal number within 5% of the one shown."""
        def decimals(text):
            return [float(number) for number in DECIMAL.findall(text)]

        return any(DECIMAL.split(own) == DECIMAL.split(line)
                   and decimals(own) == pytest.approx(decimals(line), rel=0.05)
                   for own in (self.text + self.errors).splitlines())


class Reader:
    """Works in `folder`, with `meshwatch` on the path and also at build/meshwatch."""

    def __init__(self, page: str, scratch: Path) -> None:
        self.page, self.blocks = page, blocks_of(page)
        self.scratch, self.folder = scratch, scratch / "work"
        self.folders: dict[str, Path] = {}
        self.daemon, self.address, self.scripts = None, ADDRESS, 0
        tools = scratch / "bin"
        tools.mkdir()
        programs = {"meshwatch": MESHWATCH.format(binary=shlex.quote(BINARY)), "sudo": 'exec "$@"',
                    **dict.fromkeys(["apt", "apt-get", "dpkg", "make", "systemctl"], REFUSAL)}
        for name, script in programs.items():
            (tools / name).write_text(f"#!/bin/sh\n{script}\n")
            (tools / name).chmod(0o755)
        (scratch / ".curlrc").write_text(CURLRC)
        self.has(tools / "meshwatch", "build/meshwatch")
        environment = {name: value for name, value in os.environ.items()
                       if name not in ("MESHWATCH_TOKEN", "STATE_DIRECTORY")}
        environment |= {"PATH": f"{tools}:{os.environ['PATH']}", "CURL_HOME": str(scratch),
                        "HOME": str(scratch)}
        self.bash = subprocess.Popen(
            ["bash", "-o", "errexit", "-o", "pipefail", "-o", "nounset"], cwd=self.folder,
            env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            start_new_session=True)
        self.shell("trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT")
        self.move_to(f"127.0.0.1:{free_port()}")

    def move_to(self, address: str) -> None:
        self.address = address
        self.knows(MESHWATCH_URL=f"http://{address}")

    def uses(self, daemon: Daemon) -> None:
        """The page's daemon is this one. Without the call, the page must start its own."""
        self.daemon = daemon
        self.move_to(daemon.address)

    def knows(self, **variables) -> None:
        """Sets the variables that the page's prose names."""
        for name, value in variables.items():
            self.shell(f"export {name}={shlex.quote(str(value))}")

    def has(self, source: Path | list[Path], name: str) -> None:
        """Gives the reader a file under this name, or several files in a folder of this name."""
        if isinstance(source, list):
            for path in source:
                self.has(path, f"{name}/{path.name}")
        else:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, self.folder / name)

    def types(self, words: str, exit_codes: tuple[int, ...] = ()) -> Output:
        """Runs the page's next block, which must have these words. See `shell` for the codes."""
        language, text = self.blocks.pop(0)
        assert words in text, f"the next block of {self.page} is:\n{text}"
        commands, shown = text.splitlines(), []
        if language == "console":
            shown = [line for line in commands if not line.startswith("$ ")]
            commands = [line[2:] for line in commands if line.startswith("$ ")]
        script = "\n".join(line for line in commands if line not in NOT_RUN)
        unmapped = script
        for installed, stand_in in self.folders.items():
            script = script.replace(installed, str(stand_in))
            unmapped = unmapped.replace(installed, "folder")
        assert not SYSTEM_FOLDER.search(unmapped), f"this names a folder of the host:\n{text}"
        output = self.shell(script, exit_codes)
        if language == "console":
            assert [line for line in shown if not output.shows(line)] == [], output
        return output

    def shell(self, script: str, exit_codes: tuple[int, ...] = ()) -> Output:
        """Fails on a failed command, an HTTP error or a failed job.

        `exit_codes` lists each 1 (defective) and 3 (undecided) that meshwatch is to end with."""
        self.scripts += 1
        path, out, err = (self.scratch / f"{self.scripts}.{end}" for end in ("sh", "out", "err"))
        path.write_text(script.replace(ADDRESS, self.address) + "\n")
        earlier = self.failed_jobs()
        print(f"source '{path}' </dev/null >'{out}' 2>'{err}'; echo ended", file=self.bash.stdin,
              flush=True)
        ended = select.select([self.bash.stdout], [], [], PATIENCE)[0] \
            and self.bash.stdout.readline()
        output = Output(out.read_text(errors="replace"), err.read_text(errors="replace"))
        story = f"{script}\n--- printed:\n{output.text[-3000:]}\n{output.errors[-3000:]}"
        assert ended, f"a command failed or hung:\n{story}"
        statuses = re.findall(r"^HTTP status (\d+)$", output.errors, re.MULTILINE)
        assert all(status.startswith("2") for status in statuses), f"an HTTP error:\n{story}"
        codes = re.findall(r"^exit code (\d)$", output.errors, re.MULTILINE)
        assert tuple(map(int, codes)) == tuple(exit_codes), f"other exit codes:\n{story}"
        assert self.failed_jobs() - earlier == set(), f"a job failed:\n{story}"
        return output

    def failed_jobs(self) -> set[str]:
        """A daemon that the page has started logs to a file of its own, or to standard error."""
        logs = [*self.folder.glob("*.log"), *self.scratch.glob("*.err")]
        logs += [self.daemon.log_path] if self.daemon else []
        return {line for log in logs for line in log.read_text(errors="replace").splitlines()
                if '"event":"job_ended"' in line and '"failure":' in line}

    def close(self) -> None:
        """At its end, bash stops what the page has left running."""
        try:
            self.bash.communicate(timeout=20)
        except subprocess.TimeoutExpired:
            os.killpg(self.bash.pid, signal.SIGKILL)
            self.bash.communicate()
