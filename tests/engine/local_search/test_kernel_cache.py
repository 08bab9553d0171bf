"""Compiling on machines that are not as they should be. Most tests use a small kernel."""

import os
import shutil
import subprocess
import sys

import pytest

KERNEL = """
from contextlib import contextmanager
from netfold.local_search.kernels.compiling import KernelRecord, field, inner, kernel, loading, view

class Row(KernelRecord):
    items = field(length=4)

@view
def tail(row):
    return row.items[1:]

@inner
def double(number):
    return 2 * number

@kernel
def answer(row, item):
    row.items[1] = item
    return double(tail(row)[0])

@contextmanager
def announced():
    print("compiled")
    yield

with loading(announced()):
    print(answer(Row.new(), 21))
"""
COMPILED, LOADED = ["compiled", "42"], ["42"]

# Without its capabilities, the superuser is bound by the modes of files like anyone else.
OBEY_MODES = """
import ctypes, os, pytest
if os.geteuid() == 0:
    header, none = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert ctypes.CDLL(None).capset(header, none) == 0
pytest.raises(PermissionError, open, "cache/probe", "w")
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
NO_OPTION_FOR_THE_RUNTIME = """
from numba.core.cpu import CPUTargetOptions
del next(x for x in CPUTargetOptions.__mro__ if "_nrt" in vars(x))._nrt
"""


def run(folder, prelude="", **environment):
    (folder / "small.py").write_text(KERNEL)
    # With -B, since a limit on the size of files would cut Python's own cached files short.
    command = [sys.executable, "-B", "-c", f"{prelude}\nimport small"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | environment
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def cached_files(folder):
    return [path for path in (folder / "cache").rglob("*") if path.is_file()]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    assert run(folder) == COMPILED
    return folder


@pytest.fixture
def warm(first_run, tmp_path):
    """A copy in another place, as an image would hold it."""
    return shutil.copytree(first_run, tmp_path / "copy")


@pytest.mark.parametrize(
    "damage",
    [lambda whole: whole[: len(whole) // 2], lambda whole: whole[:999] + bytes(8) + whole[1007:]],
    ids=["cut short", "overwritten"],
)
def test_a_damaged_file_is_replaced(warm, damage):
    (path,) = cached_files(warm)
    path.write_bytes(damage(path.read_bytes()))
    assert [run(warm), run(warm)] == [COMPILED, LOADED]


def test_a_full_disk_leaves_no_file(tmp_path):
    assert run(tmp_path, FULL_DISK) == COMPILED
    assert cached_files(tmp_path) == []


def test_a_read_only_cache_is_used(warm):
    for path in [warm / "cache", *(warm / "cache").rglob("*")]:
        path.chmod(0o555)
    assert run(warm, OBEY_MODES) == LOADED


def test_code_for_another_processor_is_not_used(warm):
    assert run(warm, NUMBA_CPU_NAME="generic") == COMPILED
    assert len(cached_files(warm)) == 2


def test_loading_does_not_import_the_compiler(warm):
    last_words = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    assert {"42", "numba", "numba.np.linalg"} - {*run(warm, last_words)} == {"numba.np.linalg"}


def test_without_an_internal_of_numba_its_own_cache_is_used(tmp_path):
    assert [run(tmp_path, NO_OPTION_FOR_THE_RUNTIME) for _ in range(2)] == [COMPILED, LOADED]
    assert {path.suffix for path in cached_files(tmp_path)} == {".nbi", ".nbc"}


@pytest.mark.parametrize("words", ["explore", "discover --complete-traces --precision 0.9"])
def test_the_search_is_compiled_even_where_numba_is_switched_off(tmp_path, words):
    (tmp_path / "log.txt").write_text("a b\n")
    command = [sys.executable, "-m", "netfold", *words.split(), "log.txt", "-o", "net.dot"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
    assert (tmp_path / "net.dot").exists()
