import errno
import os
import subprocess
import sys

import pytest

from ocrdex.formats.atomic import atomic_file, atomic_folder, refuse_overwriting_inputs
from ocrdex.text.errors import OcrdexError


def test_a_full_disk_leaves_the_old_file(save, tmp_path):
    path = save("out", "old")
    with pytest.raises(OcrdexError, match="Free some space"), atomic_file(path) as stream:
        stream.write("new")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["out"])


def test_a_folder_is_replaced_only_on_request_and_only_at_the_end(save, tmp_path):
    out = save("out/old", "").parent
    with pytest.raises(OcrdexError, match="--overwrite"), atomic_folder(out):
        pass
    with atomic_folder(out, overwrite=True) as folder:
        (folder / "new").touch()
        assert os.listdir(out) == ["old"]
    assert (os.listdir(out), os.listdir(tmp_path)) == (["new"], ["out"])


def test_a_second_writer_is_refused_until_the_first_is_killed(tmp_path):
    script = (
        "import sys\nfrom ocrdex.formats.atomic import atomic_folder\n"
        "with atomic_folder(sys.argv[1]) as f:\n (f / 'half').touch(); print(flush=True); input()"
    )
    out, pipes = tmp_path / "out", {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", "-c", script, out], **pipes) as first:
        first.stdout.readline()
        with pytest.raises(OcrdexError, match="Another process"), atomic_folder(out):
            pass
        first.kill()
    assert not out.exists()
    with atomic_folder(out) as folder:
        (folder / "whole").touch()
    assert (os.listdir(out), os.listdir(tmp_path)) == (["whole"], ["out"])


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_recognised_under_another_name(save, tmp_path, link):
    link(save("in", ""), tmp_path / "out")
    with pytest.raises(OcrdexError, match="would overwrite"):
        refuse_overwriting_inputs(tmp_path / "out", [tmp_path / "in"])
