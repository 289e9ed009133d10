"""Flash steps as integers, with a mask for each bit of the sum."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..flash_protocol import BLANK, DIFFERS, ERASED, MATCHES, PLAIN, Flash, PageLayout

# The bits whose address has bit t set, and then all of them.
_MASKS = [int(("1" * run + "0" * run) * (2048 // run), 2) for run in (1 << t for t in range(12))]
_MASKS.append((1 << 4096) - 1)


def _sum(step: memoryview) -> int:
    bits = int.from_bytes(step, "little")
    return sum(((bits & mask).bit_count() & 1) << t for t, mask in enumerate(_MASKS))


def _code(layout: PageLayout, total: int) -> int:
    code = layout.constant
    for t, column in enumerate(layout.columns):
        code ^= column * (total >> t & 1)
    return code


def _pages(layout: PageLayout, image: memoryview) -> Iterator[list[tuple[memoryview, list[int]]]]:
    """Each step's data, and where in the image its code bytes are."""
    size, width = layout.step_size, layout.code_size
    for page in range(0, len(image), layout.page_size + layout.spare_size):
        places = [page + layout.page_size + at for at in layout.code_at]
        yield [
            (image[page + i * size : page + (i + 1) * size], places[i * width : (i + 1) * width])
            for i in range(layout.page_size // size)
        ]


def _is_erased(image: memoryview, data: memoryview, places: list[int]) -> bool:
    return all(image[at] == 0xFF for at in places) and bytes(data) == b"\xff" * len(data)


class PythonFlash(Flash):
    def sums(self, data: memoryview, step_size: int) -> list[int]:
        return [_sum(data[at : at + step_size]) for at in range(0, len(data), step_size)]

    def check(self, layout: PageLayout, image: memoryview) -> tuple[bytes, Sequence[int]]:
        states, syndromes = bytearray(), []
        for page in _pages(layout, image):
            for data, places in page:
                stored, total = bytes(image[at] for at in places), _sum(data)
                syndromes.append(int.from_bytes(stored, "little") ^ _code(layout, total))
                if _is_erased(image, data, places):
                    states.append(ERASED)
                elif not syndromes[-1]:
                    states.append(MATCHES if total else PLAIN)
                else:
                    states.append(BLANK if set(stored) in ({0}, {0xFF}) else DIFFERS)
        return bytes(states), syndromes

    def write_codes(self, layout: PageLayout, image: memoryview) -> None:
        for page in _pages(layout, image):
            if not all(_is_erased(image, *step) for step in page):
                for data, places in page:
                    code = _code(layout, _sum(data))
                    for i, at in enumerate(places):
                        image[at] = code >> 8 * i & 0xFF

    def copy(
        self, source: memoryview, source_stride: int, target: memoryview, target_stride: int
    ) -> None:
        size = min(source_stride, target_stride)
        for i in range(len(source) // source_stride):
            target[i * target_stride :][:size] = source[i * source_stride :][:size]
