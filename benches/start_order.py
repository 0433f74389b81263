#!/usr/bin/env python3
"""Write packaging/start.ld, which puts the code that short runs need side by side, so that they fault in few pages.

It traces target/rbox-x86_64, or the binary that is named, with valgrind.
Names that go stale are harmless, so run it again only after big changes.
"""

import bisect
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from size import sections_of

BINARY = sys.argv[1] if len(sys.argv) > 1 else "target/rbox-x86_64"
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


def pattern_for(source: str, name: str) -> str:
    """What will still name the section in later builds, whose crates have other hashes."""
    if member := re.search(r"(lib\w+\.a)\((.*)\)", source):
        return f"*{member[1]}:{member[2]}(.text .text.*)"
    if name == ".text":
        return ""
    # References to earlier parts of a symbol are offsets, which move with the length of a hash.
    return "*(" + re.sub(r"(Cs[0-9A-Za-z]{8,11}_|B[0-9A-Za-z]{1,2}_)+", "*", name) + ")"


def code_sections() -> list[tuple[int, str]]:
    """Each address at which code starts, with its pattern."""
    code = [section for section in sections_of(BINARY) if section.name.startswith(".text") and section.size]
    return sorted((section.start, pattern_for(section.source, section.name)) for section in code)


def executed(arguments: list[str]) -> set[int]:
    with tempfile.NamedTemporaryFile("r") as trace:
        options = ["--tool=callgrind", "--dump-instr=yes", "--compress-pos=no", f"--callgrind-out-file={trace.name}"]
        subprocess.run(["valgrind", "-q", *options, BINARY, *arguments], input=b"key=1\n", stdout=subprocess.DEVNULL)
        return {int(line.split()[0], 16) for line in trace if line.startswith("0x")}


def main() -> None:
    sections = code_sections()
    starts = [start for start, _ in sections]
    patterns = [sections[bisect.bisect(starts, address) - 1][1] for run in RUNS for address in sorted(executed(run))]
    lines = "".join(f"    {pattern}\n" for pattern in dict.fromkeys(patterns) if pattern)
    Path("packaging/start.ld").write_text(f"{HEADER}\nSECTIONS {{ .text.start : {{\n{lines}}} }} INSERT BEFORE .text;\n")


if __name__ == "__main__":
    main()
