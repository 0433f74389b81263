#!/usr/bin/env python3
"""Time the workloads with target/rbox and with each installed peer, and print rbox's time over the fastest peer's.

A workload is a line `=== name` and a shell script. A line that starts with `rg ` is the same job for ripgrep.
Scripts run under dash with LC_ALL=C and one toolset on PATH; in shell*.work each toolset brings its own shell.
A toolset counts only where its output equals the GNU tools'. Each time is the best of several runs, taken in turn.

It needs bash, dash and gawk. The other peers: apt-get install mawk ripgrep busybox-static toybox
RIVALS may name a folder with a newer ripgrep.
"""

import argparse
import contextlib
import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import data
import report

HOST_PATH = "/usr/bin:/bin"
WORKLOADS = Path(__file__).parent / "workloads"
TIMEOUT_S = 30.0


@dataclass(frozen=True)
class Workload:
    file: str
    title: str
    script: str
    ripgrep: str | None

    @property
    def group(self) -> str:
        return f"{self.file}, {self.title.split(':')[0]}" if self.file == "shell" else self.file


@dataclass(frozen=True)
class Toolset:
    path: str
    shell: Path
    applets: frozenset[str]


@dataclass(frozen=True)
class Job:
    shell: Path
    script: str
    path: str


def installed(name: str) -> Path | None:
    found = shutil.which(name, path=HOST_PATH)
    return Path(found) if found else None


def required(name: str) -> Path:
    return installed(name) or sys.exit(f"race: {name} is not installed")


def read_workloads(path: Path) -> Iterator[Workload]:
    for block in ("\n" + path.read_text()).split("\n=== ")[1:]:
        title, *lines = block.strip().split("\n")
        ripgrep = next((line for line in lines if line.startswith("rg ")), None)
        yield Workload(path.stem, title, "\n".join(line for line in lines if line != ripgrep), ripgrep)


def multicall(box: Path | None) -> dict[str, Path]:
    if not box:
        return {}
    listing = subprocess.run([box] if box.name == "toybox" else [box, "--list"], capture_output=True, text=True)
    return dict.fromkeys(listing.stdout.split(), box)


def make_toolsets(top: Path, rbox: Path) -> dict[str, Toolset]:
    """Peers borrow what they lack from the GNU tools. rbox borrows nothing."""
    mawk = installed("mawk")
    links = {
        "gnu": {"awk": required("gawk"), "sh": required("bash")},
        "mawk": {"awk": mawk} if mawk else {},
        "busybox": multicall(installed("busybox")),
        "toybox": multicall(installed("toybox")),
        "rbox": multicall(rbox),
    }
    toolsets = {}
    for name, targets in links.items():
        (top / name).mkdir()
        for applet, target in targets.items():
            (top / name / applet).symlink_to(target)
        path = str(top / name) if name == "rbox" else f"{top / name}:{top / 'gnu'}:{HOST_PATH}"
        toolsets[name] = Toolset(path, required("bash") if name == "gnu" else top / name / "sh", frozenset(targets))
    return toolsets


def entrants(toolsets: dict[str, Toolset], workload: Workload) -> dict[str, Job]:
    dash, script = required("dash"), workload.script
    if workload.file.startswith("shell"):
        jobs = {name: Job(tools.shell, script, tools.path) for name, tools in toolsets.items() if tools.shell.exists()}
        return {**jobs, "dash": Job(dash, script, toolsets["gnu"].path)}
    used = set(filter(installed, re.findall(r"[a-z][a-z0-9]+", re.sub(r"'[^']*'", "", script)))) - {"echo"}
    jobs = {
        name: Job(dash, script, tools.path)
        for name, tools in toolsets.items()
        if name in ("gnu", "rbox") or 2 * len(used & tools.applets) > len(used)
    }
    if workload.ripgrep and installed("rg"):
        jobs["ripgrep"] = Job(dash, workload.ripgrep, f"{os.environ.get('RIVALS', HOST_PATH)}:{HOST_PATH}")
    return jobs


def timed(job: Job, out: Path, limit: float = TIMEOUT_S) -> float:
    def stop() -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)

    with out.open("wb") as sink:
        start = time.perf_counter()
        child = subprocess.Popen(
            [job.shell, "-c", job.script], cwd=data.FOLDER, env={"PATH": job.path, "LC_ALL": "C"},
            start_new_session=True, stdin=subprocess.DEVNULL, stdout=sink, stderr=subprocess.DEVNULL,
        )
        watchdog = threading.Timer(limit, stop)
        watchdog.start()
        child.wait()
        seconds = time.perf_counter() - start
        watchdog.cancel()
    return seconds


def race(jobs: dict[str, Job], runs: int, out: Path) -> dict[str, float]:
    """A peer drops out once it has taken twice as long as the fastest."""
    times: dict[str, float] = {}
    expected = None

    def patience(name: str) -> float:
        peers = [seconds for peer, seconds in times.items() if peer != "rbox"]
        return 2 * min(peers) if peers and name != "rbox" else TIMEOUT_S

    for name, job in jobs.items():
        limit = patience(name)
        seconds = timed(job, out, limit)
        digest = hashlib.sha1(out.read_bytes()).digest()
        expected = expected or digest
        if digest == expected and seconds < limit:
            times[name] = seconds
    for _ in range(runs - 1):
        for name in times:
            if times[name] < patience(name):
                times[name] = min(times[name], timed(jobs[name], out))
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, default=sorted(WORKLOADS.glob("*.work")))
    parser.add_argument("-k", default="", metavar="TEXT", help="only workloads whose name holds TEXT")
    parser.add_argument("--box", default="target/rbox", type=Path, help="the rbox binary")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--cores", type=int, help="give every entrant only this many processors")
    parser.add_argument("--save", default="target/bench", metavar="STEM", help="write STEM.md and STEM.svg")
    args = parser.parse_args()
    if args.cores:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: args.cores])
    data.folder()

    results, wrong = [], []
    with tempfile.TemporaryDirectory() as top:
        toolsets = make_toolsets(Path(top), args.box.resolve())
        for workload in (one for file in args.files for one in read_workloads(file) if args.k in one.title):
            times = race(entrants(toolsets, workload), args.runs, Path(top, "out"))
            if "rbox" in times:
                results.append(report.Result(workload.group, workload.title, times.pop("rbox"), times))
                print(report.line(results[-1]), flush=True)
            else:
                wrong.append(workload.title)
                print(f"{workload.title:30} WRONG OUTPUT", flush=True)

    print(f"\n{report.summary(results)}")
    Path(f"{args.save}.md").write_text(f"{report.summary(results)}\n\n{report.table(results)}\n")
    Path(f"{args.save}.svg").write_text(report.chart(results))
    return 1 if wrong or not results else 0


if __name__ == "__main__":
    sys.exit(main())
