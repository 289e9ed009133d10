"""Verilog expressions, bracketed so that they are as shallow as can be."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import NamedTuple


class Expression(NamedTuple):
    text: str
    depth: int = 0  # in gates
    is_atom: bool = True

    @property
    def operand(self) -> str:
        return self.text if self.is_atom else f"({self.text})"


def joined(operator: str, terms: Iterable[Expression]) -> Expression:
    """The two earliest signals meet first. Without terms it is the operator's identity."""
    queue = [(term.depth, place, term) for place, term in enumerate(terms)]
    heapq.heapify(queue)
    while len(queue) > 1:
        (_, place, a), (depth, _, b) = heapq.heappop(queue), heapq.heappop(queue)
        both = Expression(f"{a.operand} {operator} {b.operand}", depth + 1, is_atom=False)
        heapq.heappush(queue, (both.depth, place, both))
    return queue[0][2] if queue else Expression("1'b1" if operator == "&" else "1'b0")
