"""Outputs at mount points. The mounts are made in a namespace of the test's own, by running this file there."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ocrdex
from ocrdex import OcrdexError

UNSHARE = ["unshare", "--map-root-user", "--mount"]


def mount(*arguments):
    if not os.path.exists(arguments[-1]):
        os.makedirs(arguments[-1])
    subprocess.run(["mount", *arguments], check=True)


def a_disk_and_a_bound_folder_take_an_output():
    os.mkdir("host")
    for out, how in ("a disk", ["-t", "tmpfs", "none"]), ("a bound one", ["--bind", "host"]):
        mount(*how, out)
        Path(out, "lost+found").mkdir()
        ocrdex.convert("a.txt", out)
        Path(out, "old.txt").touch()
        with pytest.raises(OcrdexError, match="--overwrite"):
            ocrdex.convert("a.txt", out)
        ocrdex.convert("a.txt", out, overwrite=True)
        assert sorted(os.listdir(out)) == ["a.txt", "lost+found"]
    assert Path("host/a.txt").read_text() == "heat"


def a_disk_takes_an_index():
    mount("-t", "tmpfs", "none", "index")
    plain = {"repair": "none", "terms": "stem", "lang": "en", "workers": 1}
    for how in {}, {"add": True}, {"overwrite": True}:
        assert ocrdex.index("a.txt", "index", **plain, **how).documents == 1
    next(Path("index").glob("segments_*")).write_bytes(b"damaged")
    ocrdex.index("a.txt", "index", **plain, overwrite=True)
    assert ocrdex.search("index", "heat").total == 1 and not list(Path("index").glob(".*"))


def a_bound_file_is_written_over():
    for name in "host.jsonl", "bound.jsonl":
        Path(name).touch()
    mount("--bind", "host.jsonl", "bound.jsonl")
    ocrdex.convert("a.txt", "bound.jsonl")
    assert "heat" in Path("host.jsonl").read_text()


def a_full_or_read_only_disk_keeps_what_it_had():
    mount("-t", "tmpfs", "-o", "size=64k", "none", "small")
    ocrdex.convert("a.txt", "small")
    Path("long.txt").write_text("heat " * 20_000)
    with pytest.raises(OcrdexError, match="Free some space"):
        ocrdex.convert("long.txt", "small", overwrite=True)
    assert os.listdir("small") == ["a.txt"]
    mount("-t", "tmpfs", "-o", "ro", "none", "shut")
    with pytest.raises(OcrdexError, match="read-only disk"):
        ocrdex.convert("a.txt", "shut")


def nothing_is_removed_through_a_mount():
    os.makedirs("store/1865")
    shutil.copy("a.txt", "store/1865")
    mount("--bind", "store/1865", "batch/1865")
    with pytest.raises(OcrdexError, match="would overwrite the input batch/1865"):
        ocrdex.convert("batch", "store", overwrite=True)
    with pytest.raises(OcrdexError, match="batch/1865 is a mount point"):
        ocrdex.convert("a.txt", "batch", overwrite=True)
    assert os.listdir("store/1865") == ["a.txt"]


def test_outputs_at_mount_points(tmp_path):
    trial = [*UNSHARE, "mount", "-t", "tmpfs", "none", tmp_path]
    if not shutil.which("unshare") or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("this system does not let a user mount in a namespace of its own")
    (tmp_path / "a.txt").write_text("heat")
    result = subprocess.run([*UNSHARE, sys.executable, "-P", __file__], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "heat" in (tmp_path / "host.jsonl").read_text() and not list(tmp_path.glob(".*"))


if __name__ == "__main__":
    a_disk_and_a_bound_folder_take_an_output()
    a_disk_takes_an_index()
    a_bound_file_is_written_over()
    a_full_or_read_only_disk_keeps_what_it_had()
    nothing_is_removed_through_a_mount()
