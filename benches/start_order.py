#!/usr/bin/env python3
"""Write packaging/start.ld, which puts the code that short runs need side by side, so that they fault in few pages.

It traces target/rbox with valgrind. Names that go stale are harmless, so run it again only after big changes.
"""

import bisect
import re
import subprocess
import tempfile
from pathlib import Path

from size import SECTION

# Most common first. Each gets one line on standard input.
RUNS = [
    ["true"],
    ["cat"],
    ["sh", "-c", ":"],
    ["sed", "s/.*=//"],
    ["grep", "-q", "key"],
    ["cut", "-d=", "-f2"],
    ["tr", "a-z", "A-Z"],
    ["sh", "-c", 'x=$(echo a); if [ -n "$x" ]; then echo "$x" > /dev/null; fi'],
    ["awk", "-F=", "{ print $2 }"],
]
HEADER = "/* Made by benches/start_order.py: the code that short runs need, side by side. */"


def code_sections() -> list[tuple[int, str]]:
    """Each address at which code starts, with a pattern that will still name it in later builds."""
    sections = []
    for line in Path("target/rbox.map").read_text(errors="replace").splitlines():
        found = SECTION.match(line)
        if found and found[3].startswith(".text") and int(found[1], 16):
            member = re.search(r"(lib\w+\.a)\((.*)\)", found[2])
            stem = re.sub(r"17h[0-9a-f]{16}E.*", "17h*", found[3])
            pattern = f"*{member[1]}:{member[2]}(.text .text.*)" if member else f"*({stem})"
            sections.append((int(line.split()[0], 16), pattern if member or stem.endswith("*") else ""))
    return sorted(sections)


def executed(arguments: list[str]) -> set[int]:
    with tempfile.NamedTemporaryFile("r") as trace:
        options = ["--tool=callgrind", "--dump-instr=yes", "--compress-pos=no", f"--callgrind-out-file={trace.name}"]
        subprocess.run(["valgrind", "-q", *options, "target/rbox", *arguments], input=b"key=1\n", stdout=subprocess.DEVNULL)
        return {int(line.split()[0], 16) for line in trace if line.startswith("0x")}


def main() -> None:
    sections = code_sections()
    starts = [start for start, _ in sections]
    patterns = [sections[bisect.bisect(starts, address) - 1][1] for run in RUNS for address in sorted(executed(run))]
    lines = "".join(f"    {pattern}\n" for pattern in dict.fromkeys(patterns) if pattern)
    Path("packaging/start.ld").write_text(f"{HEADER}\nSECTIONS {{ .text.start : {{\n{lines}}} }} INSERT BEFORE .text;\n")


if __name__ == "__main__":
    main()
