"""The table of a benchmark run, and the README's picture of speed."""

import platform
import re
from pathlib import Path
from typing import NamedTuple

import hamming_fast as hf

PURE_PYTHON = "our pure Python"
# The picture's races, by rows as they are drawn. test_picture.py runs them.
PANELS = [
    ["encode, (8,4)", "encode, (72,64)", "pack"],
    ["decode, (8,4)", "decode, (72,64)", "unpack"],
]
LABELS = [label for row in PANELS for label in row]
OURS, OTHERS = "#1f6fb2", "#9aa3ab"


class Result(NamedTuple):
    label: str
    size: int | None
    ours: float
    rival: str
    theirs: float
    target: float | None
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
    """A virtual machine often hides the CPU's generation from its name, but not from its family."""
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    fields = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)", text, re.M))
    cpu = fields.get("model name", platform.machine())
    if {"cpu family", "model"} <= set(fields):
        cpu += f" (family {fields['cpu family']}, model {fields['model']})"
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
    """In Markdown. docs/performance.md has a selection of its rows."""
    rows = [["work", "ours", "against", "speed ratio", "target"]]
    for result in results if everything else condensed(results):
        rows.append(result.cells() if isinstance(result, Result) else result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    write(f"\n{machine()}\n")
    for row in rows:
        write(f"| {' | '.join(cell.ljust(w) for cell, w in zip(row, widths, strict=True))} |")


def draw_picture(results, path):
    """Returns a line for the user. A run that lacks any of the races leaves the file alone."""
    races = {
        label: [r for r in results if isinstance(r, Result) and r.label == label]
        for label in LABELS
    }
    if missing := [label for label in LABELS if not races[label]]:
        return f"{path} was not drawn, since this run lacks: {'; '.join(missing)}"

    from matplotlib.figure import Figure

    figure = Figure(figsize=(10.5, 3.6), layout="constrained")
    grid = figure.subplots(len(PANELS), len(PANELS[0]), sharex=True)
    for axes, label in zip(grid.flat, LABELS, strict=True):
        _draw_panel(axes, races[label])
    fastest = max(r.size / min(r.ours, r.theirs) for rows in races.values() for r in rows)
    grid[0, 0].set_xlim(0, 1.25 * fastest / 1e9)
    size = races[LABELS[0]][0].size >> 10
    figure.suptitle(f"GB/s of data, on {size} KiB and one thread. Longer is faster.", weight="bold")
    figure.supxlabel(machine(), fontsize=10, color="#444")
    figure.savefig(path, dpi=100)
    return f"{path} was drawn."


def _draw_panel(axes, rows):
    """`rows` are one race's results, one for each rival."""
    (python,) = (row for row in rows if row.rival == PURE_PYTHON)
    peer = min((row for row in rows if row is not python), key=lambda row: row.theirs)
    times = {"hamming_fast": peer.ours, peer.rival: peer.theirs, PURE_PYTHON: python.theirs}
    rates = [peer.size / seconds / 1e9 for seconds in times.values()]
    bars = axes.barh(list(times), rates, color=[OURS, OTHERS, OTHERS])
    axes.bar_label(bars, [f"{rate:.3g}" for rate in rates], padding=4)
    axes.set_title(peer.label, loc="left", fontsize=11, weight="bold")
    axes.invert_yaxis()
    axes.set_xticks([])
    axes.tick_params(left=False)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
