import os
import re
from pathlib import Path
from random import Random

import pytest

import hamming_fast as hf
from hamming_fast.cli.common import load_code

from hdl import gates_and_depth, generate, lint, simulate, tool
from helpers import assert_refused, cli

SPREAD = [
    "positional-3-1",
    "positional-4-1",
    "positional-7-4",
    "positional-13-8",
    "paritylast-39-32",
    "cyclic-13-8-x^4+x+1",
    "systematic-8-4",
    "teletext-24-18",
    "liquid-secded2216",
    "dmr-17-12",
    "matlab-63-57",
    "opentitan-39-32-inv",
    "opentitan-72-64",
    "datafirst-76-68-inv",
    "hsiao-137-128",
    "positional-266-256",
    "hsiao-523-512",
    "@sparse.txt",
]


@pytest.fixture(autouse=True)
def matrix_file(folder):
    """With 20 dense rows, no unit columns, and a title that would be Verilog."""
    random = Random(1)
    rows = [f"{random.getrandbits(40):040b}" for _ in range(20)]
    Path("sparse.txt").write_text("endmodule */ `title\ninverted = 0x35\nH =\n" + "\n".join(rows))


def plant(pattern, replacement):
    text = Path("ecc.v").read_text()
    faulty = re.sub(pattern, replacement, text, count=1)
    assert faulty != text
    Path("ecc.v").write_text(faulty)


def differences_from_the_core(code):
    """Words that the generator has never seen: clean, with up to four flips, and at random."""
    n, k, random = code.n, code.k, Random(2)
    data = [random.getrandbits(k) for _ in range(300)]
    noise = (sum({1 << random.randrange(n) for _ in range(i % 6)}) for i in range(len(data)))
    words = [code.encode_word(each) ^ flips for each, flips in zip(data, noise, strict=True)]
    words[::3] = [random.getrandbits(n) for _ in words[::3]]
    Path("in.hex").write_text(
        "".join(f"{d << n | w:x}\n" for d, w in zip(data, words, strict=True))
    )
    Path("driver.v").write_text(f"""
        module driver;
          reg [{n + k - 1}:0] inputs[0:{len(data) - 1}], now;
          wire [{n - 1}:0] c; wire [{k - 1}:0] d; wire [{n - k - 1}:0] s; wire ok, bad; integer i;
          hamming_encode e (now[{n + k - 1}:{n}], c);
          hamming_decode f (now[{n - 1}:0], d, s, ok, bad);
          initial begin
            $readmemh("in.hex", inputs);
            for (i = 0; i < {len(data)}; i = i + 1) begin
              now = inputs[i];
              #1 $display("%h %h %h %h %h", c, d, s, ok, bad);
            end
          end
        endmodule""")
    found = [
        [int(x, 16) for x in line.split()] for line in simulate("driver.v").stdout.splitlines()
    ]
    decoded, statuses = code.decode_bits([[word >> i & 1 for i in range(n)] for word in words])
    expected = [
        [
            code.encode_word(each),
            sum(int(bit) << i for i, bit in enumerate(bits)),
            code.decode_word(word).syndrome,
            status == hf.HAM_ERR_OK,
            status == hf.HAM_ERR,
        ]
        for each, word, bits, status in zip(data, words, decoded, statuses, strict=True)
    ]
    return sum(ours != theirs for ours, theirs in zip(found, expected, strict=True))


@pytest.mark.parametrize("name", SPREAD)
@pytest.mark.slow
def test_it_equals_the_core_passes_its_bench_and_is_clean(name):
    generate(name)
    assert differences_from_the_core(load_code(name)) == 0
    result = simulate("bench.v")
    assert (result.returncode, result.stdout[:4]) == (0, "PASS")
    for top in ("hamming_encode", "hamming_decode"):
        assert lint(top).stdout == ""


@pytest.mark.big
def test_the_widest_code():
    generate("komm-8192-8178")
    assert simulate("bench.v").stdout.startswith("PASS")


WRONG_TERM = (r"data\[7\]", "data[8]")
AND_FOR_XOR = (r"(wire sum3 = \S+) \^", r"\1 &")
LOST_INVERSION = (r"\.offset\(\w+'h\w+\)", ".offset(7'h0)")
WRONG_PREDECODE = (r"(wire d2_1_is_11 = )", r"\1~")
TRIPLES_PASS = (r"wire known = ", "wire known = 1'b1 | ")


@pytest.mark.parametrize(
    "fault", [WRONG_TERM, AND_FOR_XOR, LOST_INVERSION, WRONG_PREDECODE, TRIPLES_PASS]
)
def test_a_planted_fault_fails_both_simulations(fault):
    generate("opentitan-39-32-inv")
    plant(*fault)
    assert differences_from_the_core(hf.get_code("opentitan-39-32-inv")) > 0
    result = simulate("bench.v")
    assert result.returncode != 0 and "FAIL" in result.stdout


def test_a_planted_fault_fails_the_lint():
    generate("hsiao-22-16")
    plant(r"assign data\[3\] = .*", "")
    assert "UNDRIVEN" in lint("hamming_decode").stdout


def lemmas(code):
    """Together they say that every word is decoded as the check matrix demands."""
    n, k, r = code.n, code.k, code.n - code.k
    matrix, picks = code.check_matrix.tolist(), code.recovery_matrix.tolist()
    columns = [sum(matrix[i][bit] << i for i in range(r)) for bit in range(n)]
    places = [row.index(1) for row in picks]

    def decoder(name, word):
        return f"""
            wire [{k - 1}:0] {name}_data; wire [{r - 1}:0] {name}_s; wire {name}_ok, {name}_bad;
            hamming_decode {name} ({word}, {name}_data, {name}_s, {name}_ok, {name}_bad);"""

    def bits(parts):
        return "{" + ", ".join(reversed(list(parts))) + "}"

    start = f"module lemma(input [{n - 1}:0] w, output holds);"
    outputs = ", ".join(f"holds{i}" for i in range(n))
    return {
        "a codeword's syndrome is zero": f"""{start}
            wire [{n - 1}:0] c; hamming_encode e (w[{k - 1}:0], c); {decoder("a", "c")}
            assign holds = a_s == 0 && {bits(f"c[{at}]" for at in places)} == w[{k - 1}:0];
            endmodule""",
        "a flip adds its column": f"""module lemma(input [{n - 1}:0] w, output {outputs});
            {decoder("a", "w")}
            {"".join(decoder(f"f{i}", f"w ^ {n}'d{1 << i}") for i in range(n))}
            {"".join(f"assign holds{i} = (a_s ^ f{i}_s) == {c};" for i, c in enumerate(columns))}
            endmodule""",
        "the syndrome alone decides": f"""{start} {decoder("a", "w")}
            wire [{n - 1}:0] flip = {bits(f"a_s == {column}" for column in columns)};
            assign holds = a_data == {bits(f"w[{at}] ^ flip[{at}]" for at in places)}
                && a_ok == (flip != 0) && a_bad == (a_s != 0 && flip == 0);
            endmodule""",
    }


def is_proved(lemma):
    Path("lemma.v").write_text(lemma)
    claims = re.findall(r"assign (holds\d*) =", lemma)
    # Each on the logic that it depends on, and alone: together they would take minutes.
    proofs = "".join(f"sat -prove {claim} 1 w:{claim} %ci*; " for claim in claims)
    script = f"read_verilog ecc.v lemma.v; prep -flatten -top lemma; techmap; opt -full; {proofs}"
    shown = tool("yosys", "-p", script).stdout
    assert shown.count("SAT proof finished") == len(claims) > 0, shown[-2000:]
    return shown.count("SUCCESS!") == len(claims)


@pytest.mark.parametrize("name", ["opentitan-39-32-inv", "opentitan-72-64"])
@pytest.mark.parametrize("number", range(3))
@pytest.mark.slow
def test_proof(name, number):
    generate(name)
    assert is_proved(list(lemmas(hf.get_code(name)).values())[number])


@pytest.mark.parametrize(
    ("lemma", "fault"),
    [
        ("a codeword's syndrome is zero", LOST_INVERSION),
        ("a flip adds its column", AND_FOR_XOR),
        ("the syndrome alone decides", WRONG_PREDECODE),
        ("the syndrome alone decides", TRIPLES_PASS),
    ],
)
@pytest.mark.slow
def test_a_planted_fault_fails_the_proof(lemma, fault):
    generate("opentitan-39-32-inv")
    plant(*fault)
    assert not is_proved(lemmas(hf.get_code("opentitan-39-32-inv"))[lemma])


@pytest.mark.slow
def test_it_is_no_bigger_than_opentitans_own():
    generate("opentitan-72-64")
    gates, depth = gates_and_depth("hamming_encode")
    assert gates <= 148 and depth <= 6
    assert gates_and_depth("hamming_decode")[0] <= 354


def test_the_same_input_gives_the_same_text():
    texts = {
        cli("verilog", "--code", "hsiao-39-32", env={**os.environ, "PYTHONHASHSEED": seed}).stdout
        for seed in "12"
    }
    assert len(texts) == 1 and b"module hamming_decode" in texts.pop()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--prefix", "a; endmodule"], "prefix"),
        (["--prefix", "7up"], "prefix"),
        (["--prefix", "ecc\n"], "prefix"),
        (["--code", "positional-8207-8192"], "8192"),
        (["--testbench", "./old.v"], "each need a file"),
        (["--code", "@old.v"], "each need a file"),
        (["--testbench", "missing/bench.v"], "missing"),
    ],
)
def test_refusals_keep_the_old_file(arguments, cause):
    Path("old.v").write_text("old")
    assert_refused(cli("verilog", "--code", "7,4", "-o", "old.v", *arguments), cause)
    assert Path("old.v").read_text() == "old"


def test_standard_output_cannot_be_the_bench_too():
    with open("both.v", "wb") as both:
        result = cli("verilog", "--code", "7,4", "--testbench", "both.v", stdout=both)
    assert_refused(result, "each need a file")


def test_a_long_prefix_is_never_broken_across_lines():
    prefix = "p" * 100
    text = cli("verilog", "--code", "7,4", "--prefix", prefix).stdout.decode()
    assert {word for word in text.split() if "ppp" in word and word.isidentifier()} == {
        f"{prefix}_{name}" for name in ("parity", "encode", "decode")
    }
