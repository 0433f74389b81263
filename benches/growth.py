#!/usr/bin/env python3
"""Measure each job in growth.jobs at one size and at ten times it, and fail if time or memory grows too fast.

A job is a line `=== name` and a script for rbox's shell. `$n` is 1 or 10, and scales these inputs: `log` has
10 MB of log lines, `line` is one line of 10 MB, `numbers` has 100,000 lines, and `keys` has 20,000 that collide
under the classic string hashes. The jobs named `streams:` must stay in a fixed amount of memory.

It needs GNU time: apt-get install time
"""

import argparse
import itertools
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import data

JOBS = Path(__file__).parent / "growth.jobs"
# Ten for linear growth, with room for a logarithm, caches and noise. Quadratic growth gives a hundred.
STEEPEST = 30
# Shorter times are mostly noise.
SHORTEST_S = 0.02
TIMEOUT_S = 120
STREAMING_MB = 10
SORT_CAP_MB = 128
GIGABYTE_JOBS = [
    "cat big",
    "wc big",
    "head -n -5 big",
    "tail -n +5 big",
    "cut -d' ' -f1,7 big",
    "tr a-z A-Z < big",
    "uniq -c big",
    "paste big",
    "tac big",
    "grep -c POST big",
    "sed s/GET/PUT/ big",
    "awk '{print $1}' big",
]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    succeeded: bool


def read_jobs() -> Iterator[tuple[str, str]]:
    for block in ("\n" + JOBS.read_text()).split("\n=== ")[1:]:
        title, _, script = block.partition("\n")
        yield title, script


def write_inputs(folder: Path, scale: int) -> None:
    folder.mkdir()
    rng = random.Random(1)
    log = (data.folder() / "access.log").read_bytes()[:10_000_000]
    (folder / "log").write_bytes(log * scale)
    (folder / "line").write_bytes(b"a" * 10_000_000 * scale + b"\n")
    (folder / "numbers").write_text("".join(f"{rng.randrange(10**9)}\n" for _ in range(100_000 * scale)))
    # The two halves of a pair hash alike when each step multiplies by 31, or by 33.
    families = (itertools.product(pair, repeat=17) for pair in (("Aa", "BB"), ("Ez", "FY")))
    keys = (key for family in families for key in itertools.islice(family, 10_000 * scale))
    (folder / "keys").write_text("".join("".join(key) + "\n" for key in keys))


def measure(links: Path, folder: Path, script: str, scale: int = 1) -> Cost:
    """CPU time of all the script's processes, and the peak memory of the biggest."""
    report = folder / "report"
    timed = ["/usr/bin/time", "-qo", str(report), "-f", "%U %S %M", "timeout", str(TIMEOUT_S)]
    ran = subprocess.run(
        [*timed, "bash", "-c", f"set -o pipefail; {script}"],
        cwd=folder,
        env={"PATH": str(links), "LC_ALL": "C.UTF-8", "TMPDIR": str(folder), "n": str(scale)},
        stdout=subprocess.DEVNULL,
    )
    user, system, kilobytes = map(float, report.read_text().split())
    return Cost(user + system, kilobytes / 1024, ran.returncode == 0)


def verdict(title: str, small: Cost, large: Cost) -> str:
    if not (small.succeeded and large.succeeded):
        return "failed"
    if large.seconds > STEEPEST * max(small.seconds, SHORTEST_S):
        return "time grows too fast"
    if large.megabytes > (STREAMING_MB if title.startswith("streams:") else STEEPEST * small.megabytes):
        return "memory grows too fast"
    return ""


def check_growth(top: Path, links: Path, only: str) -> Iterator[bool]:
    folders = {scale: top / f"x{scale}" for scale in (1, 10)}
    for scale, folder in folders.items():
        write_inputs(folder, scale)
    print(f"{'':56}{'CPU seconds':>14}{'peak MB':>14}")
    for title, script in read_jobs():
        if only in title:
            small, large = (measure(links, folder, script, scale) for scale, folder in folders.items())
            problem = verdict(title, small, large)
            figures = f"{small.seconds:7.2f}{large.seconds:7.2f}{small.megabytes:7.1f}{large.megabytes:7.1f}"
            print(f"{title:56}{figures}  {problem}", flush=True)
            yield not problem


def check_gigabyte(top: Path, links: Path) -> Iterator[bool]:
    log = (data.folder() / "access.log").read_bytes()
    with (top / "big").open("wb") as big:
        while big.tell() < 1 << 30:
            big.write(log)
    sort = f"ulimit -v {SORT_CAP_MB << 10}; sort big > sorted && sort -c sorted && [ $(wc -c < sorted) = $(wc -c < big) ]"
    jobs = [(job, job, STREAMING_MB) for job in GIGABYTE_JOBS] + [(f"sort in {SORT_CAP_MB} MB", sort, SORT_CAP_MB)]
    for title, script, most in jobs:
        cost = measure(links, top, script)
        is_good = cost.succeeded and cost.megabytes < most
        print(f"1 GB: {title:50}{cost.seconds:14.2f}{cost.megabytes:14.1f}  {'' if is_good else 'failed'}", flush=True)
        yield is_good


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rbox", type=Path, default=Path("target/rbox"), help="the executable to measure")
    parser.add_argument("-k", metavar="TEXT", default="", help="only the jobs whose name holds TEXT")
    parser.add_argument("--gigabyte", action="store_true", help="instead, measure memory on a 1 GB file")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="rbox-growth-") as name:
        top = Path(name)
        links = top / "bin"
        subprocess.run([args.rbox.resolve(), "--install", links], check=True)
        results = list(check_gigabyte(top, links) if args.gigabyte else check_growth(top, links, args.k))
    sys.exit(0 if results and all(results) else 1)


if __name__ == "__main__":
    main()
