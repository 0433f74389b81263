"""The generated files that the workloads read. They are the same on every machine."""

import itertools
import random
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

FOLDER = Path(tempfile.gettempdir(), "race-data-1")


def generate(top: Path) -> None:
    rng = random.Random(1)
    letters, weights = "etaoinshrdlcumwfgypbvk", range(23, 1, -1)
    words = ["".join(rng.choices(letters, weights, k=rng.randint(2, 10))) for _ in range(40_000)]
    zipf = list(itertools.accumulate(1 / rank for rank in range(1, len(words) + 1)))
    hosts = [".".join(str(rng.randint(1, 254)) for _ in range(4)) for _ in range(5_000)]

    def some(count: int) -> list[str]:
        return rng.choices(words, cum_weights=zipf, k=count)

    def sentence() -> str:
        return " ".join(some(rng.randint(3, 16))).capitalize() + rng.choice(".,.;.?")

    def request(n: int) -> str:
        stamp = f"{1 + n // 20_000:02}/Mar/2025:{n // 900 % 24:02}:{n // 15 % 60:02}:{n % 60:02} +0000"
        method = rng.choices(["GET", "POST", "PUT", "DELETE"], [80, 14, 5, 1])[0]
        status = rng.choices([200, 301, 404, 500], [88, 5, 6, 1])[0]
        agent = rng.choice(["curl/8.5.0", "Mozilla/5.0 (X11; Linux x86_64)", "Go-http-client/2.0"])
        path = "/".join(some(rng.randint(1, 4)))
        return f'{rng.choice(hosts)} - - [{stamp}] "{method} /{path} HTTP/1.1" {status} {rng.randint(90, 90_000)} "{agent}"'

    def row(n: int) -> str:
        return f"{n},{','.join(some(2))},{rng.randint(1, 10**6)},{rng.uniform(0, 999):.2f},{' '.join(some(3))}"

    def write(name: str, lines: Iterable[str]) -> None:
        path = top / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(line + "\n" for line in lines), encoding="utf-8")

    prose = [sentence() for _ in range(500_000)]
    write("prose.txt", prose)
    write("accents.txt", (line.replace("k", "é").replace("v", "ж") for line in prose))
    write("access.log", map(request, range(400_000)))
    write("table.csv", map(row, range(500_000)))
    write("numbers.txt", (str(rng.randint(0, 10**9)) for _ in range(1_000_000)))
    write("keywords.txt", [word for word in words[5_000:] if len(word) > 6][:500])
    write("sorted.txt", sorted(some(2_000_000)))
    for n in range(10_000):
        write(f"tree/d{n % 20}/d{n % 500}/f{n}.{rng.choice(['txt', 'c', 'md'])}", prose[n * 40 : n * 40 + 40])


def pack(top: Path) -> None:
    """The inputs of the decompressors, made by the machine's own tools."""
    draft = Path(tempfile.mkdtemp(dir=top))
    for tool, suffix in [("gzip", "gz"), ("xz", "xz"), ("bzip2", "bz2"), ("zstd", "zst")]:
        with (draft / f"table.csv.{suffix}").open("wb") as packed:
            subprocess.run([tool, "-c", "table.csv"], cwd=top, stdout=packed, check=True)
    shutil.make_archive(str(draft / "tree"), "zip", top / "tree")
    draft.rename(top / "packed")


def folder() -> Path:
    if not FOLDER.exists():
        draft = Path(tempfile.mkdtemp(dir=FOLDER.parent))
        generate(draft)
        draft.rename(FOLDER)
    if not (FOLDER / "packed").exists():
        pack(FOLDER)
    return FOLDER
