"""Corrects an image, some whole blocks at a time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from math import expm1

from .._backends import get_backend
from .._backends.flash_protocol import BLANK, DIFFERS, ERASED, MATCHES, PLAIN
from .bad_blocks import BadBlocks
from .causes import PS2_SIGNATURE
from .footers import is_a_footer
from .layout import Layout, for_back_ends
from .patterns import DIFFERING, Positions, wear
from .results import Event, Stats
from .sampling import is_constant
from .steps import Finding, examine_step, stale_steps

_SOUND = {ERASED: "erased", MATCHES: "matches", PLAIN: "plain"}
_WORN = 0.02  # of steps with flips; then about one in a million has three
_PCSX2_SUM = slice(0x210, 0x218)  # at the start of a card's page 1


class PageDecoder:
    def __init__(
        self,
        layout: Layout,
        *,
        is_given: bool,
        keep_spare: bool,
        skip_bad_blocks: bool,
        on_event: Callable[[Event], object] | None,
    ) -> None:
        self.layout, self._is_given, self._on_event = layout, is_given, on_event
        self._skips, self._flash = skip_bad_blocks, get_backend().flash
        self._pages = for_back_ends(layout) if layout.code_at else None
        self.in_size, self._per_page = layout.page + layout.spare, layout.page // layout.step
        self.out_size = self.in_size if keep_spare else layout.page
        self._bad_blocks = BadBlocks(layout)
        self._counts: Counter[str] = Counter()
        self._ended_stale = False
        self._most_wear = 0.0

    def convert(self, image: memoryview, out: memoryview) -> int:
        """Returns the bytes written. Only the last part may end within a block or a page."""
        pages, cut = divmod(len(image), self.in_size)
        whole = image[: len(image) - cut]
        if has_footer := is_a_footer(image[len(whole) :]):
            self._counts["footer"], cut = cut, 0
        # With no code, every page counts as sound for the search for bad blocks.
        states, syndromes = (
            self._flash.check(self._pages, whole) if self._pages else (bytes([MATCHES]) * pages, ())
        )
        bad = self._bad_blocks.first_pages(whole, states)
        events = [
            Event(page, None, "bad block", "skipped" if self._skips else "kept") for page in bad
        ]
        starts = [0, *(first + self.layout.block for first in bad if self._skips)]
        kept = list(zip(starts, [*bad * self._skips, pages], strict=True))
        findings: dict[int, list[Finding]] = defaultdict(list)
        has_damage = DIFFERS in states or BLANK in states  # far quicker than the search
        for first, end in kept if self._pages else ():
            span = first * self._per_page, end * self._per_page
            found = {state: states.count(state, *span) for state in _SOUND if state in states}
            self._counts.update({_SOUND[state]: count for state, count in found.items()})
            for match in DIFFERING.finditer(states, *span) if has_damage else ():
                page, step = divmod(match.start(), self._per_page)
                raw = whole[page * self.in_size :]
                findings[page].append(
                    examine_step(self.layout, raw, step, syndromes[match.start()])
                )
        if findings:
            self._pass_over_pcsx2(whole, findings)
            (positions := Positions(self.layout)).add(whole, states, syndromes, 0)
            events += self._mend(whole, findings, states, bad, misfits=positions.fit_only_in_part)
        else:
            self._ended_stale = False
        for event in sorted(events, key=lambda event: (event.page, event.step is not None)):
            self._counts[event.kind] += 1
            if self._on_event:
                self._on_event(event._replace(page=self._counts["pages"] + event.page))
        self._counts.update(pages=pages, cut=cut)
        done = 0
        for first, end in (run for run in kept if run[0] < run[1]):
            self._flash.copy(
                whole[first * self.in_size : end * self.in_size],
                self.in_size,
                out[done:],
                self.out_size,
            )
            done += (end - first) * self.out_size
        rest = image[len(whole) :][: self.out_size * (starts[-1] <= pages)]
        if has_footer:  # it is no data, but it belongs to an image
            rest = image[len(whole) :] if self.out_size == self.in_size else rest[:0]
        out[done : done + len(rest)] = rest
        return done + len(rest)

    def _pass_over_pcsx2(self, image: memoryview, findings: dict[int, list[Finding]]) -> None:
        """Drops the finding for the step where the emulator PCSX2 keeps its own checksum."""
        is_card = self.layout.name == "ps2" and image[: len(PS2_SIGNATURE)] == PS2_SIGNATURE
        found = findings.get(1, []) if is_card and not self._counts["pages"] else []
        rest = bytes(image[_PCSX2_SUM.stop : _PCSX2_SUM.start + self.layout.step])
        if found and found[0].step == 0 and is_constant(rest):
            differing = sum((byte ^ rest[0]).bit_count() for byte in image[_PCSX2_SUM])
            if differing > 2:
                del found[0]
                self._counts["pcsx2"] = 1

    def _mend(
        self,
        image: memoryview,
        findings: dict[int, list[Finding]],
        states: bytes,
        bad: list[int],
        *,
        misfits: bool,
    ) -> list[Event]:
        worn = self._wear_in(findings, states)
        stale, stale_pages = stale_steps(findings, states, self._per_page, self._ended_stale, worn)
        self._ended_stale = len(image) // self.in_size - 1 in stale_pages
        events = []
        for page, found in findings.items():
            for finding in found:
                kind, detail = "corrected" if finding.is_correctable else "failed", finding.detail
                if misfits and finding.is_correctable and not finding.is_erased:
                    kind, detail = "stale", f"{detail}, or else its code lies elsewhere"
                    self._counts["misfits"] += 1
                elif (page, finding.step) in stale:
                    detail = f"{detail}, or else its code is stale or blank"
                    if finding.is_correctable:
                        self._counts["doubtful"] += self._is_given
                        kind = kind if self._is_given else "stale"
                if kind == "corrected" and finding.address is not None:
                    start = page * self.in_size + finding.step * self.layout.step
                    image[start + finding.address // 8] ^= 1 << finding.address % 8
                self._counts["in bad blocks"] += (
                    kind != "corrected" and page - page % self.layout.block in bad
                )
                events.append(Event(page, finding.step, kind, detail))
        return events

    def _wear_in(self, findings: dict[int, list[Finding]], states: bytes) -> float:
        """Estimates the share of steps with flips, in this part of the image or in all so far."""
        verdicts = Counter(
            finding.is_correctable
            for page, found in findings.items()
            for finding in found
            if finding.is_telling and states[page * self._per_page + finding.step] == DIFFERS
        )
        n = self._counts
        n.update(odd=verdicts[True], even=verdicts[False])
        here = wear(verdicts[True], verdicts[False], states.count(MATCHES))
        # A dump with little data shows its wear only in its erased steps.
        erased = sum(finding.is_erased for found in findings.values() for finding in found)
        in_erased = -expm1(-wear(erased, 0, states.count(ERASED)))
        worn = max(here, in_erased, wear(n["odd"], n["even"], n["matches"]))
        self._most_wear = max(self._most_wear, worn)
        return worn

    def stats(self) -> Stats:
        n = self._counts
        left_as_read, is_worn = n["stale"] - n["misfits"], self._most_wear > _WORN
        after_an_edit = (
            "" if self._most_wear else "; after an edit, flash encode --refresh writes new ones"
        )
        warnings = {
            "the layout fits only some places in each page, so nothing was corrected there; "
            "flash detect says what the cause may be": n["misfits"],
            f"the chip is worn: flips have hit up to {self._most_wear:.0%} of its steps, and some "
            "of the corrections may be wrong. Dump it again and compare. Do not refresh its "
            "codes, which would make the flips permanent": is_worn
            and (n["failed"] or left_as_read),
            f"the layout seems wrong: only {n['matches']} steps that can tell match their codes; "
            "try flash detect": self._is_given and n["failed"] + n["doubtful"] > 4 * n["matches"],
            f"{n['doubtful']} of the corrections are where the codes seem stale or blank, "
            "and probably spoil the data; without --layout they are not made": n["doubtful"],
            f"{left_as_read} steps were left as read, since their codes seem stale or blank"
            f"{after_an_edit}": left_as_read,
            f"{n['in bad blocks']} of the steps in doubt are in bad blocks, "
            "which --skip-bad-blocks leaves out": n["in bad blocks"],
            f"the last page is cut short, so its {n['cut']} bytes are not checked": n["cut"],
            "most pages have something where bad blocks are marked, so none are taken for bad": (
                self._skips and self._bad_blocks.is_something_else
            ),
            f"the last {n['footer']} bytes are BootMii's footer, and no part of the chip": n[
                "footer"
            ],
            "page 1 starts with what looks like PCSX2's own checksum, which is kept": n["pcsx2"],
        }
        return Stats(
            self.layout,
            n["pages"],
            n["matches"] + n["plain"] + n["pcsx2"],
            n["corrected"],
            n["failed"],
            n["erased"],
            n["stale"],
            n["doubtful"],
            n["bad block"],
            n["cut"],
            tuple(text for text, applies in warnings.items() if applies),
        )
