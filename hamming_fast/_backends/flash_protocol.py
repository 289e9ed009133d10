"""What a back end does for flash images: ham_flash.h."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import namedtuple
from collections.abc import Sequence

MATCHES, PLAIN, ERASED, DIFFERS, BLANK = range(5)  # ham_step_state
SUM_BITS = 13


class PageLayout(
    namedtuple("PageLayout", "page_size spare_size step_size code_size columns constant code_at")
):
    """ham_flash_layout"""

    __slots__ = ()
    page_size: int
    spare_size: int
    step_size: int
    code_size: int
    columns: tuple[int, ...]
    constant: int
    code_at: tuple[int, ...]


class Flash(ABC):
    """An image is whole pages."""

    @abstractmethod
    def sums(self, data: memoryview, step_size: int) -> list[int]: ...

    @abstractmethod
    def check(self, layout: PageLayout, image: memoryview) -> tuple[bytes, Sequence[int]]:
        """The state and the syndrome of each step."""

    @abstractmethod
    def write_codes(self, layout: PageLayout, image: memoryview) -> None: ...

    @abstractmethod
    def copy(
        self, source: memoryview, source_stride: int, target: memoryview, target_stride: int
    ) -> None:
        """Each run is as long as the shorter stride."""
