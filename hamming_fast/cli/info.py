"""Say what a packed file, a protected file or an archive holds, and what it survives.
It reads only metadata, and checks nothing: verify and unpack -t do that."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from .._codes.results import HammingError
from .._mending.redundancy import percent_in_words
from .._packed.magic import MAGIC
from .._packed.outline import outline_of
from .._packed.recognition import is_packed
from .._protection.errors import ProtectionError
from .._protection.info import Cover, covers
from .common import OK, TROUBLE, complain, counted, describe, printable
from .filters import open_source

EXAMPLES = """\
  hamming-fast info notes.hpk thesis.pdf
  hamming-fast info --json photos/
"""

_NOTHING_CHECKED = "Nothing was checked: verify does that, or unpack -t for a packed file."
_IRREGULAR = (
    "it is cut short, damaged, padded or still being written, so these figures may be wrong: "
    "run unpack -t"
)

Facts = dict[str, Any]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a file, a folder, or an archive's store"
    )
    parser.add_argument("--store", metavar="DIR", help="the archive's store, if it is not found")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(options: Namespace) -> int:
    found = []
    for facts in (facts for path in options.paths for facts in _about(path, options.store)):
        found.append(facts)
        if facts["kind"] == "error":
            complain(facts["error"])
        elif not options.json:
            print(*map(printable, _in_words(facts)), sep="\n", flush=True)
    kinds = {facts["kind"] for facts in found}
    if options.json:
        import json

        print(json.dumps({"files": found, "checked": False}))
    elif kinds != {"error"}:
        print(_NOTHING_CHECKED)
    return TROUBLE if "error" in kinds else OK


def _about(path: str, store: str | None) -> Iterator[Facts]:
    """A packed file may be protected as well. Packed files in a folder are not looked for."""
    is_known = False
    for description in (_as_packed(path), _as_protected(path, store)):
        try:
            for facts in description:
                is_known = True
                yield facts
        except (OSError, HammingError) as error:
            is_known = True
            yield _error(path, error)
    if not is_known:
        yield _error(path, _why_unknown(path))


def _why_unknown(path: str) -> Exception:
    try:
        os.stat(path)
    except OSError as error:
        return error
    if os.path.isdir(path):
        return ProtectionError(f"{path}: no file in it is protected")
    if not os.path.isfile(path):
        return ProtectionError(f"{path}: not a regular file; info cannot read a pipe or a device")
    return ProtectionError(f"{path}: neither a packed file nor a protected one")


def _error(path: str, error: Exception) -> Facts:
    return {"path": path, "kind": "error", "error": describe(error)}


def _as_packed(path: str) -> Iterator[Facts]:
    if not os.path.isfile(path):
        return
    with open(path, "rb", buffering=0) as file:
        has_the_magic = file.read(len(MAGIC)) == MAGIC
        if not is_packed(file):
            return
    with open_source(os.path.join(os.curdir, path)) as source:
        size, outline = source.bytes_left(), outline_of(source)
    if not (outline.version or has_the_magic):  # that of a repair file is much like it
        return
    if not outline.version:
        raise HammingError(f"{path}: cut short or damaged: none of its markers can be read")
    notes = [] if outline.is_regular else [_IRREGULAR]
    if len(outline.data_rows) > 1:
        notes.append("its streams differ in redundancy, and this is the least")
    yield {
        "path": path,
        "kind": "packed",
        "redundancy": _percent(max(outline.data_rows)),
        "data_bytes": outline.data_bytes,
        "packed_bytes": size,
        "streams": outline.streams,
        "format": outline.version,
        "notes": notes,
    }


def _as_protected(path: str, store: str | None) -> Iterator[Facts]:
    for cover in covers(path, store):
        yield _facts_of(cover) if isinstance(cover, Cover) else _error(path, cover)


def _facts_of(cover: Cover) -> Facts:
    return {
        "path": cover.path,
        "kind": "archive" if cover.store else "protected",
        **({"store": cover.store, "file_count": cover.files} if cover.store else {}),
        "redundancy": _percent(cover.data_rows),
        "data_bytes": cover.data_bytes,
        "parity_bytes": cover.parity_bytes,
        "largest_hole": cover.longest_hole,
        "cannot_be_rebuilt": [
            {"path": path, "size": size, "redundancy_needed": _percent(data_rows)}
            for path, size, data_rows in cover.exposed
        ],
        "notes": cover.notes,
    }


def _percent(data_rows: int) -> float:
    return float(percent_in_words(data_rows))


def _in_words(facts: Facts) -> Iterator[str]:
    if facts["kind"] == "archive":
        files = counted(facts["file_count"], "file")
        yield f"{facts['path']}: {files} in an archive, whose store is {facts['store']}"
    else:
        yield f"{facts['path']}: a {facts['kind']} file"
    yield f"  redundancy    {facts['redundancy']:g}%"
    for key in ("data_bytes", "packed_bytes", "parity_bytes", "largest_hole"):
        if key in facts:
            label = key.removesuffix("_bytes").replace("_", " ")
            yield f"  {label:<14}{facts[key]:,} byte{'s' * (facts[key] != 1)}"
    yield from (f"  {key:<14}{facts[key]}" for key in ("streams", "format") if key in facts)
    if facts.get("cannot_be_rebuilt") == []:
        yield "  if lost       any one file can be rebuilt"
    for each in facts.get("cannot_be_rebuilt", ()):
        needed = each["redundancy_needed"]
        way = "protect" + f" --redundancy {needed:g}" * (needed != facts["redundancy"])
        yield f"  if lost       {each['path']} cannot be rebuilt; {way} would be enough"
    yield from (f"  warning       {note}" for note in facts["notes"])
