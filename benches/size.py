#!/usr/bin/env python3
"""Print what each applet, shared module and dependency adds to target/rbox, from the linker's map.

Code that was inlined counts for its caller. Constants have no names in the map, so they are one row.
"""

import re
from collections import Counter
from pathlib import Path

GROUPS = {"text", "files", "system", "calc", "archive", "compare", "script"}
SECTION = re.compile(r"^ *[0-9a-f]+ +[0-9a-f]+ +([0-9a-f]+) +\d+ {9}(\S.*):\((.*)\)$")
C_LIBRARY = re.compile(r"/(libc|libm|libgcc)[-\w.]*\.a\(")
# Mangled names spell `a::b` as `1a1b`, or inside an impl as `a..b`.
COMPONENT = re.compile(r"(\d+)([A-Za-z_$].*)")
STANDARD = {"core", "alloc", "std", "gimli", "addr2line", "rustc_demangle", "object", "compiler_builtins"}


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
        case ["rbox", "applets", group, name, *_] if group in GROUPS:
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
    sizes: Counter[str] = Counter()
    for line in Path("target/rbox.map").read_text(errors="replace").splitlines():
        found = SECTION.match(line)
        if found and re.match(r"\.(text|rodata|data|eh_frame|gcc_except)", found[3]):
            sizes[owner(found[2], found[3])] += int(found[1], 16)
    for name, size in sizes.most_common():
        if size >= 1000:
            print(f"{size / 1000:8.0f} kB  {name}")
    print(f"{Path('target/rbox').stat().st_size / 1000:8.0f} kB  target/rbox")


if __name__ == "__main__":
    main()
