"""Results, as lines, as a Markdown table and as a chart."""

import html
import math
import statistics
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    group: str
    title: str
    seconds: float
    peers: dict[str, float]

    @property
    def fastest_peer(self) -> str:
        return min(self.peers, key=lambda name: self.peers[name])

    @property
    def ratio(self) -> float:
        return self.seconds / self.peers[self.fastest_peer]


def line(result: Result) -> str:
    ranked = sorted(result.peers.items(), key=lambda item: item[1])
    peers = "  ".join(f"{name} {1000 * seconds:.0f}" for name, seconds in ranked)
    return f"{result.title:30} {result.ratio:5.2f}x  rbox {1000 * result.seconds:.0f}  {peers}  (ms)"


def summary(results: list[Result]) -> str:
    rows = ["| Workloads | Geometric mean | Worst |", "|---|---|---|"]
    for group in dict.fromkeys(result.group for result in results):
        members = [result for result in results if result.group == group]
        mean = statistics.geometric_mean(result.ratio for result in members)
        worst = max(members, key=lambda result: result.ratio)
        rows.append(f"| {group} | {mean:.2f} | {worst.ratio:.2f} ({worst.title}) |")
    return "\n".join(rows)


def table(results: list[Result]) -> str:
    rows = ["| Workload | rbox, ms | Fastest peer, ms | Ratio |", "|---|---|---|---|"]
    for result in results:
        peer = f"{1000 * result.peers[result.fastest_peer]:.0f} ({result.fastest_peer})"
        rows.append(f"| {result.title} | {1000 * result.seconds:.0f} | {peer} | {result.ratio:.2f} |")
    return "\n".join(rows)


def chart(results: list[Result]) -> str:
    """A bar for each workload on a logarithmic scale, to the left of 1 where rbox is faster."""
    row_height, top, even, decade = 14, 44, 620, 190
    height = top + row_height * len(results) + 10

    def place(ratio: float) -> float:
        return even + decade * math.log10(min(max(ratio, 0.01), 3))

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="760" height="{height}" font-family="sans-serif" font-size="11">',
        '<rect width="100%" height="100%" fill="white"/>',
        '<text x="10" y="16" font-weight="bold">rbox\'s time over the fastest peer\'s (lower is better)</text>',
    ]
    for tick in (0.01, 0.03, 0.1, 0.3, 1, 3):
        parts.append(f'<path d="M{place(tick):.0f} {top - 6}V{height}" stroke="{"#444" if tick == 1 else "#ddd"}"/>')
        parts.append(f'<text x="{place(tick):.0f}" y="{top - 10}" text-anchor="middle">{tick}</text>')
    for row, result in enumerate(results):
        y, end = top + row * row_height, place(result.ratio)
        colour = "#2a7f62" if result.ratio <= 1 else "#c0392b"
        parts.append(f'<text x="10" y="{y + 9}">{html.escape(result.title)}</text>')
        parts.append(f'<text x="225" y="{y + 9}" text-anchor="end">{result.ratio:.2f}</text>')
        parts.append(f'<rect x="{min(end, even):.0f}" y="{y}" width="{abs(end - even):.0f}" height="10" fill="{colour}"/>')
    return "\n".join([*parts, "</svg>\n"])
