#!/usr/bin/env python3
"""Usage: size.py [BINARY]

Print what each applet, shared module and dependency adds to the binary, from the map that lld or GNU ld left beside it.

Code that was inlined counts for its caller. Constants have no names in the map, so they are one row.
"""

import re
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

# Folders that are one applet. The others hold several.
APPLETS = {"sh", "awk", "sed", "grep"}
LLD_SECTION = re.compile(r"^ *(?P<start>[0-9a-f]+) +[0-9a-f]+ +(?P<size>[0-9a-f]+) +\d+ {9}(?P<source>\S.*):\((?P<name>.*)\)$", re.M)
GNU_SECTION = re.compile(r"^ (?P<name>\.\S+)\s+0x(?P<start>[0-9a-f]+) +0x(?P<size>[0-9a-f]+) (?P<source>\S.*)$", re.M)
C_LIBRARY = re.compile(r"/(libc|libm|libgcc)[-\w.]*\.a\(")
# Mangled names spell `a::b` as `1a1b`, or inside an impl as `a..b`.
COMPONENT = re.compile(r"(\d+)([A-Za-z_$].*)")
STANDARD = {"core", "alloc", "std", "gimli", "addr2line", "rustc_demangle", "object", "compiler_builtins"}


class Section(NamedTuple):
    start: int
    size: int
    source: str
    name: str


def sections_of(binary: str) -> list[Section]:
    text = Path(f"{binary}.map").read_text(errors="replace")
    _, is_gnu, kept = text.partition("Linker script and memory map")
    rows = GNU_SECTION.finditer(kept) if is_gnu else LLD_SECTION.finditer(text)
    return [Section(int(row["start"], 16), int(row["size"], 16), row["source"], row["name"]) for row in rows]


def path_of(symbol: str) -> list[str]:
    own = re.search(r"rbox((?:\.\.\w+)+)", symbol)
    if own:
        return ["rbox", *own[1].split("..")[1:]]
    rest, parts = re.sub(r"^.*?(_ZN|_R\w*?Cs\w+?_)", "", symbol), []
    while found := COMPONENT.match(rest):
        parts.append(found[2][: int(found[1])])
        rest = found[2][int(found[1]) :]
    return re.findall(r"[a-z]\w*(?=\.\.)", re.sub(r"\$\w+\$", " ", parts[0])) if parts and "$" in parts[0] else parts


def owner(source: str, section: str) -> str:
    if library := C_LIBRARY.search(source):
        return f"library: {library[1]}"
    if not section.startswith(".text"):
        return "constants and tables"
    match path_of(section):
        case ["rbox", "applets", group, name, *_] if group not in APPLETS:
            return f"applet: {name}"
        case ["rbox", "applets", name, *_]:
            return f"applet: {name}"
        case ["rbox", module, *_]:
            return f"shared: {module}"
        case [crate, *_] if crate not in STANDARD:
            return f"crate: {crate}"
        case _:
            return "library: Rust's own"


def main() -> None:
    binary = sys.argv[1] if len(sys.argv) > 1 else "target/rbox"
    sizes: Counter[str] = Counter()
    for section in sections_of(binary):
        if re.match(r"\.(text|rodata|data|eh_frame|gcc_except)", section.name):
            sizes[owner(section.source, section.name)] += section.size
    for name, size in sizes.most_common():
        if size >= 1000:
            print(f"{size / 1000:8.0f} kB  {name}")
    print(f"{Path(binary).stat().st_size / 1000:8.0f} kB  {binary}")


if __name__ == "__main__":
    main()
