"""A self-checking Verilog bench. Its expected values come from the software decoder."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from .._codes.code import Code, coder_of
from .._codes.results import HAM_ERR, HAM_ERR_OK
from .verilog import heading, statement

_WORDS, _DAMAGED_WORDS = 8, 48
_LONGEST_LITERAL = 256  # bits; simulators limit a token's length

_BENCH = """\
// It prints PASS, or FAIL and then ends with an error status.
module {prefix}_testbench;
  reg  [{k}-1:0] sent;
  reg  [{n}-1:0] received;
  wire [{n}-1:0] codeword;
  wire [{k}-1:0] data;
  wire [{r}-1:0] syndrome;
  wire corrected, uncorrectable;
  integer checks = 0, failures = 0;

  {prefix}_encode encoder (.data(sent), .codeword(codeword));
  {prefix}_decode decoder (
      .codeword(received), .data(data), .syndrome(syndrome), .corrected(corrected),
      .uncorrectable(uncorrectable));

  task judge(input is_right);
    begin
      checks = checks + 1;
      if (is_right !== 1'b1) begin
        failures = failures + 1;
        if (failures <= 10) $display("wrong: sent %h, received %h", sent, received);
      end
    end
  endtask

  // The flags are {{corrected, uncorrectable}}.
  task decodes(input [{n}-1:0] word, input [{k}-1:0] to, input [{r}-1:0] with_syndrome,
               input [1:0] flags);
    begin
      received = word;
      #1 judge({{data, syndrome, corrected, uncorrectable}} === {{to, with_syndrome, flags}});
    end
  endtask

  task encodes(input [{k}-1:0] word, input [{n}-1:0] to);
    begin
      sent = word;
      #1 judge(codeword === to);
      decodes(to, word, 0, 2'b00);
    end
  endtask

  task mends(input integer flipped, input [{r}-1:0] with_syndrome);
    decodes(codeword ^ ({n}'b1 << flipped), sent, with_syndrome, 2'b10);
  endtask

  initial begin
{steps}

    if (failures == 0) begin
      $display("PASS: %0d checks", checks);
      $finish;
    end else begin
      $display("FAIL: %0d of %0d checks", failures, checks);
      $fatal(1);
    end
  end
endmodule
"""


def testbench(code: Code, prefix: str) -> str:
    steps = "\n".join(statement(step) for step in _steps(code))
    return heading(coder_of(code).layout, "Test bench") + _BENCH.format(
        prefix=prefix,
        k=code.k,
        n=code.n,
        r=code.n - code.k,
        steps="  " + steps.replace("\n", "\n  "),
    )


def _literal(value: int, width: int) -> str:
    if width <= _LONGEST_LITERAL:
        return f"{width}'h{value:x}"
    pieces = [
        _literal(value >> low & (1 << _LONGEST_LITERAL) - 1, min(_LONGEST_LITERAL, width - low))
        for low in range(0, width, _LONGEST_LITERAL)
    ]
    return "{" + ", ".join(reversed(pieces)) + "}"


def _steps(code: Code) -> Iterator[str]:
    layout, random, n, k = coder_of(code).layout, Random(0), code.n, code.k
    randoms = (sum((random.random() < 0.5) << bit for bit in range(k)) for _ in range(_WORDS))
    for data in (0, (1 << k) - 1, *randoms):
        codeword = code.encode_word(data)
        yield f"encodes({_literal(data, k)}, {_literal(codeword, n)});"
    yield "// Every single flip of that word."
    yield from (f"mends({bit}, {_literal(layout.column(bit), n - k)});" for bit in range(n))
    yield "// Up to two, three and four flips."
    for number in range(_DAMAGED_WORDS):
        word = codeword ^ sum({1 << int(random.random() * n) for _ in range(2 + number % 3)})
        found = code.decode_word(word)
        flags = f"2'b{found.status is HAM_ERR_OK:d}{found.status is HAM_ERR:d}"
        fields = [_literal(word, n), _literal(found.data, k), _literal(found.syndrome, n - k)]
        yield f"decodes({', '.join(fields)}, {flags});"
