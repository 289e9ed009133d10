"""Runs Icarus, Verilator and yosys on generated Verilog, in the working directory."""

import re
import shutil
import subprocess

import pytest

from helpers import cli

GATES = "abc -g AND,NAND,OR,NOR,XOR,XNOR,ANDNOT,ORNOT"


def tool(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    return subprocess.run(
        [program, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def generate(name):
    result = cli("verilog", "--code", name, "-o", "ecc.v", "--testbench", "bench.v")
    assert (result.returncode, result.stdout) == (0, b""), result.stderr


def simulate(bench):
    compiled = tool("iverilog", "-g2005", "-Wall", "-o", "bench.vvp", "ecc.v", bench)
    assert (compiled.returncode, compiled.stdout) == (0, "")
    return tool("vvp", "bench.vvp")


def lint(top):
    flags = ["--lint-only", "-Wall", "--default-language", "1364-2005", "--top-module", top]
    return tool("verilator", *flags, "ecc.v")


def gates_and_depth(top):
    script = f"read_verilog ecc.v; synth -flatten -top {top}; {GATES}; opt_clean; stat; ltp -noff"
    shown = tool("yosys", "-p", script).stdout
    return int(re.findall(r"cells: +(\d+)", shown)[-1]), int(re.findall(r"length=(\d+)", shown)[-1])
