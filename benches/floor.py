#!/usr/bin/env python3
"""Time the scanning tools beside just reading their file, which `dd` does in 128 kB blocks. Best of ten runs."""

import subprocess
import time
from pathlib import Path

import data

RUNS = 10
READ = ["dd", "if=access.log", "of=/dev/null", "bs=128k", "status=none"]
SCANS = [
    ["wc", "-l"],
    ["grep", "-c", "DELETE"],
    ["grep", "-cE", "PUT|DELETE|PATCH"],
    ["sed", "-n", "/DELETE/p"],
    ["awk", "/DELETE/"],
    ["awk", "{ s += $10 } END { print s }"],
]


def best(command: list[str]) -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run(command, cwd=data.folder(), env={"LC_ALL": "C", "PATH": "/usr/bin:/bin"}, capture_output=True, check=True)
        return time.perf_counter() - start

    return min(once() for _ in range(RUNS))


def main() -> None:
    rbox, floor = str(Path("target/rbox").resolve()), best(READ)
    print(f"reading access.log: {1000 * floor:.1f} ms")
    for scan in SCANS:
        print(f"{best([rbox, *scan, 'access.log']) / floor:5.2f}x  {' '.join(scan)}")


if __name__ == "__main__":
    main()
