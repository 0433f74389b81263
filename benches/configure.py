#!/usr/bin/env python3
"""Time a configure script that autoconf, automake and libtool make, under rbox, dash and bash. Best of five runs."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

RUNS = 5
HOST_PATH = "/usr/bin:/bin"


def configure(project: Path, shell: str, path: str) -> float:
    with tempfile.TemporaryDirectory() as build:
        start = time.perf_counter()
        environment = {"PATH": path, "CONFIG_SHELL": shell, "LC_ALL": "C"}
        subprocess.run([shell, project / "configure"], cwd=build, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as top:
        project, links = Path(top, "project"), Path(top, "links")
        shutil.copytree("tests/real/project", project)
        subprocess.run(["autoreconf", "--install"], cwd=project, check=True, capture_output=True)
        subprocess.run(["target/rbox", "--install", links], check=True)
        entrants = {
            "rbox": (f"{links}/bash", f"{links}:{HOST_PATH}"),
            "dash": ("/bin/dash", HOST_PATH),
            "bash": ("/bin/bash", HOST_PATH),
        }
        rounds = [{name: configure(project, *entrant) for name, entrant in entrants.items()} for _ in range(RUNS)]
    best = {name: min(times[name] for times in rounds) for name in entrants}
    for name, seconds in best.items():
        print(f"configure under {name}: {seconds:.2f} s; rbox takes {best['rbox'] / seconds:.2f} of that")


if __name__ == "__main__":
    main()
