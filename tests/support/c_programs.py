"""Builds programs against the installed C library, as its users do."""

import os
import shlex
import subprocess

C = ["cc", "-std=c11"]
CPP = ["c++", "-std=c++11", "-x", "c++"]


def output_of(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def pkg_config(libdir, *options):
    environment = {**os.environ, "PKG_CONFIG_PATH": f"{libdir}/pkgconfig"}
    return shlex.split(output_of("pkg-config", *options, "hamming_fast", env=environment))


def build(prefix, source, compiler=C, static=False):
    """Makes ./program."""
    flags = pkg_config(prefix / "lib", "--cflags", "--libs", *["--static"] * static)
    warnings = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
    output_of(*compiler, *warnings, "-I.", source, *["-static"] * static, *flags, "-o", "program")
