"""What `make install` leaves."""

import os
import stat
import subprocess
from pathlib import Path

import pytest

import hamming_fast as hf

from c_programs import CPP, C, build, output_of, pkg_config
from helpers import needs_native

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
HEADERS = sorted(path.name for path in ROOT.glob("csrc/include/*.h"))


def files_under(top):
    return {path.relative_to(top).as_posix() for path in top.rglob("*") if not path.is_dir()}


def expected_files(lib="lib", include="include"):
    suffixes = ["a", "so", "so.0", f"so.{hf.__version__}"]
    return {
        *(f"{lib}/libhamming_fast.{suffix}" for suffix in suffixes),
        f"{lib}/pkgconfig/hamming_fast.pc",
        *(f"{include}/hamming_fast/{name}" for name in HEADERS),
    }


def symbols(*arguments):
    lines = output_of("nm", "--defined-only", *arguments).splitlines()
    return {fields[2] for fields in map(str.split, lines) if len(fields) == 3}


def test_the_files_and_the_version(prefix):
    assert files_under(prefix) == expected_files()
    assert pkg_config(prefix / "lib", "--modversion") == [hf.__version__]


@needs_native
def test_the_shared_library_exports_the_public_functions_and_no_more(prefix):
    from hamming_fast._backends._core import lib  # cffi has read the same headers

    public = {name for name in dir(lib) if callable(getattr(lib, name))}
    assert symbols("-D", prefix / "lib/libhamming_fast.so") == public


def test_the_static_library_has_no_name_that_could_clash_or_needs_python(prefix):
    archive = prefix / "lib/libhamming_fast.a"
    assert {name.partition("_")[0] for name in symbols("-g", archive)} == {"ham", "bm"}
    assert "Py" not in output_of("nm", "--undefined-only", archive)


@pytest.mark.parametrize("compiler", [C, CPP], ids=["c", "c++"])
def test_each_header_stands_alone(prefix, folder, compiler):
    for header in HEADERS:
        Path("main.c").write_text(f'#include "{header}"\nint main(void) {{ return 0; }}\n')
        build(prefix, "main.c", compiler)
        assert output_of("./program") == ""


def test_every_function_links_from_cpp(prefix, folder):
    functions = symbols("-D", prefix / "lib/libhamming_fast.so")
    Path("main.c").write_text(
        "".join(f'#include "{header}"\n' for header in HEADERS)
        + "".join(f"auto address_of_{name} = &{name};\n" for name in functions)
        + "int main() { return address_of_ham_init(); }\n"
    )
    build(prefix, "main.c", CPP)
    assert output_of("./program") == ""


def test_a_package_is_staged_under_destdir(install, tmp_path):
    settings = [f"DESTDIR={tmp_path}", "PREFIX=/usr", "LIBDIR=/usr/lib64"]
    for _ in range(2):  # the second replaces the first
        install(*settings, where="csrc", umask=0o077)
    assert files_under(tmp_path) == expected_files("usr/lib64", "usr/include")
    assert all(path.stat().st_mode & stat.S_IROTH for path in tmp_path.rglob("*"))
    text = (tmp_path / "usr/lib64/pkgconfig/hamming_fast.pc").read_text()
    assert text.startswith("prefix=/usr\nlibdir=${prefix}/lib64\n")
    assert str(tmp_path) not in text and "rpath" not in text


@pytest.mark.parametrize("where", [".", "csrc"])
def test_a_relative_prefix_starts_where_make_was_run(install, tmp_path, where):
    install(f"PREFIX={os.path.relpath(tmp_path, (ROOT / where).resolve())}", where=where)
    assert files_under(tmp_path) == expected_files()
    (libdir,) = pkg_config(tmp_path / "lib", "--variable=libdir")
    assert os.path.normpath(libdir) == libdir and os.path.samefile(libdir, tmp_path / "lib")


def test_a_folder_that_exists_keeps_its_mode(install, tmp_path):
    (shared := tmp_path / "lib/pkgconfig").mkdir(parents=True)
    shared.chmod(0o775)
    install("PREFIX=/usr", f"LIBDIR={tmp_path}/lib", f"INCLUDEDIR={tmp_path}/include")
    assert stat.S_IMODE(shared.stat().st_mode) == 0o775
    assert "rpath" in (shared / "hamming_fast.pc").read_text()


@pytest.mark.parametrize("character", "'#,")
def test_a_path_that_pkg_config_cannot_hold_is_refused(install, tmp_path, capfd, character):
    with pytest.raises(subprocess.CalledProcessError):
        install(f"PREFIX={tmp_path}/a{character}b")
    assert "cannot install to a path" in capfd.readouterr().err and not os.listdir(tmp_path)


def test_a_tilde_that_the_shell_left_is_the_home_folder(install, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    install("PREFIX=~/local")
    assert files_under(tmp_path / "local") == expected_files()
