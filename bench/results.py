"""The table and the chart of a benchmark run."""

import platform
import re
from pathlib import Path
from typing import NamedTuple

import hamming_fast as hf


class Result(NamedTuple):
    label: str
    size: int | None
    ours: float
    rival: str
    theirs: float
    target: float | None
    headline: bool
    among: str | None

    @property
    def ratio(self):
        return self.theirs / self.ours

    def shown(self, seconds):
        if self.size:
            return f"{self.size / seconds / 1e9:.3g} GB/s"
        return f"{seconds * 1e6:.3g} us" if seconds < 1e-3 else f"{seconds * 1e3:.4g} ms"

    def cells(self):
        missed = " MISSED" if self.target and self.ratio < self.target else ""
        target = f"{self.target:.3g}x{missed}" if self.target else ""
        rival = f"{self.rival}: {self.shown(self.theirs)}"
        return [self.label, self.shown(self.ours), rival, f"{self.ratio:.3g}x", target]


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    cpu = model[1] if model else platform.machine()
    return f"{cpu}, {hf.get_code('7,4').backend} back end, Python {platform.python_version()}"


def condensed(results):
    """Each group gives way to its worst and its median, where its first member stood."""
    seen = set()
    for result in results:
        if not (group := getattr(result, "among", None)):
            yield result
        elif group not in seen:
            seen.add(group)
            members = sorted(
                (r for r in results if getattr(r, "among", None) == group), key=lambda r: r.ratio
            )
            for rank, member in (("worst", members[0]), ("median", members[len(members) // 2])):
                yield member._replace(label=f"{group}: {rank} ({member.label.split()[0]})")


def print_table(results, write, everything):
    """In Markdown, as docs/performance.md has it."""
    rows = [["work", "ours", "against", "speed ratio", "target"]]
    for result in results if everything else condensed(results):
        rows.append(result.cells() if isinstance(result, Result) else result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    write(f"\n{machine()}\n")
    for row in rows:
        write(f"| {' | '.join(cell.ljust(w) for cell, w in zip(row, widths, strict=True))} |")


def draw_chart(results, path):
    from matplotlib.figure import Figure

    shown = [r for r in results if isinstance(r, Result) and r.headline and r.target][::-1]
    figure = Figure(figsize=(9, 0.34 * len(shown) + 1), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(
        [f"{r.label} vs {r.rival}" for r in shown], [r.ratio for r in shown], color="#2a6f97"
    )
    axes.bar_label(bars, [f"{r.ratio:.1f}x ({r.shown(r.ours)})" for r in shown], padding=4)
    axes.set(xlabel="times as fast as the peer", xlim=(0, 1.35 * max(r.ratio for r in shown)))
    axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"hamming_fast on {machine()}", fontsize=11)
    figure.savefig(path, dpi=90)
