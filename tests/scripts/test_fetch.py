"""Libraries from their own addresses are held to their checksums."""

import hashlib
import subprocess
import tarfile
from pathlib import Path

import pytest
from program import ROOT


@pytest.fixture
def archive(monkeypatch):
    monkeypatch.delenv("CONTRAFLOW_MIRROR", raising=False)
    Path("tiny.hpp").write_text("// a library")
    with tarfile.open("tiny-1.0.tar.gz", "w:gz") as packed:
        packed.add("tiny.hpp")
    return Path("tiny-1.0.tar.gz").resolve()


def configure(archive, checksum, *options):
    Path("CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(trial NONE)
        include("{ROOT}/cmake/fetch.cmake")
        contraflow_fetch(tiny 1.0 {archive.as_uri()} libtiny-dev {checksum})
        contraflow_stop_if_missing()""")
    command = ["cmake", "-G", "Ninja", "-B", "build", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    return Path("build/_deps/tiny-src/tiny.hpp").exists(), " ".join(done.stderr.split())


def test_the_right_archive_is_unpacked(archive):
    is_unpacked, _ = configure(archive, hashlib.sha256(archive.read_bytes()).hexdigest())
    assert is_unpacked


def test_another_is_refused_each_time_until_it_comes_from_a_mirror(archive):
    for _ in range(2):
        is_unpacked, message = configure(archive, "ab" * 32)
        assert not is_unpacked
        assert "as tiny-1.0.tar.gz: its SHA-256 is" in message
        assert "CONTRAFLOW_MIRROR" in message
    is_unpacked, _ = configure(archive, "ab" * 32, f"-DCONTRAFLOW_MIRROR={archive.parent}")
    assert is_unpacked
