"""Owners and permissions, as a user other than root meets them."""

import os
import shutil
import stat
import struct
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import ocrdex
from ocrdex import OcrdexError
from ocrdex.formats.atomic import atomic_file, atomic_folder, writer_lock
from ocrdex.jobs.journal import resumable

IS_ROOT = os.geteuid() == 0
USER, GROUP = (61001, 61001) if IS_ROOT else (os.geteuid(), os.getegid())
COLLEAGUE, STAFF = 61002, 61003
PLAIN = {"repair": "none", "terms": "stem", "lang": "en", "workers": 1}
needs_root = pytest.mark.skipif(not IS_ROOT, reason="only root can make the files of another user")


@contextmanager
def as_user():
    """Root takes another's identity for the block, and so loses its privileges. Java would not survive a fork."""
    if not IS_ROOT:
        yield
        return
    groups, group = os.getgroups(), os.getegid()
    try:
        os.setgroups([STAFF])
        os.setegid(GROUP)
        os.seteuid(USER)
        yield
    finally:
        os.seteuid(0)
        os.setegid(group)
        os.setgroups(groups)


@pytest.fixture(scope="module", autouse=True)
def loaded(tmp_path_factory):
    """Python and Java may lie where only root can read, so all that the tests need is loaded first."""
    folder = tmp_path_factory.mktemp("loaded")
    (source := folder / "a.txt").write_text("heat")
    ocrdex.convert(source, folder / "out")
    for how in {}, {"add": True}, {"overwrite": True}:
        ocrdex.index(source, folder / "index", **PLAIN, **how)
    ocrdex.search(folder / "index", "heat")
    ocrdex.delete(folder / "index", "a")


@pytest.fixture(autouse=True)
def home(monkeypatch):
    """Not pytest's own folder, which only its owner may enter."""
    folder = Path(tempfile.mkdtemp())
    try:
        os.chown(folder, USER, GROUP)
    except OSError:
        folder.rmdir()
        pytest.skip("this container has no user but root")
    monkeypatch.chdir(folder)
    with as_user():
        Path("a.txt").write_text("heat")
    yield
    for parent, names, _ in os.walk(folder):
        for name in names:
            Path(parent, name).chmod(0o700)
    shutil.rmtree(folder)


def access(path):
    status = os.stat(path)
    return status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)


def test_a_folder_in_a_read_only_parent_is_written(files_in):
    with as_user():
        for name in "locked/out", "locked/index":
            os.makedirs(name)
        os.chmod("locked", 0o555)
        with pytest.raises(PermissionError):
            Path("locked/x").touch()
        ocrdex.convert("a.txt", "locked/out")
        Path("locked/out/old.txt").touch()
        ocrdex.convert("a.txt", "locked/out", overwrite=True)
        assert files_in("locked/out") == {"a.txt": "heat"}
        with writer_lock("locked/out"), pytest.raises(OcrdexError, match="Another process"):
            ocrdex.convert("a.txt", "locked/out", overwrite=True)
        with resumable("locked/out", "job") as journal:
            assert journal.path.parent == Path("locked/out").resolve()
        for how in {}, {"add": True}, {"overwrite": True}:
            ocrdex.index("a.txt", "locked/index", **PLAIN, **how)
            assert ocrdex.search("locked/index", "heat").total == 1
        assert ocrdex.delete("locked/index", "a").documents == 0
        assert not list(Path("locked").rglob(".*"))


def test_a_file_in_a_read_only_folder_is_written_over_unless_it_has_another_name(fill):
    with as_user():
        fill("locked", {"out.jsonl": "old" * 100}).chmod(0o555)
        ocrdex.convert("a.txt", "locked/out.jsonl")
        assert Path("locked/out.jsonl").read_text() == '{"id": "a", "contents": "heat"}\n'
        os.link("locked/out.jsonl", "backup")
        with pytest.raises(OcrdexError, match="hard links"):
            ocrdex.convert("a.txt", "locked/out.jsonl")


@pytest.mark.parametrize(
    ("closed", "mode", "out", "message"),
    [
        ("work", 0o555, "work/new", r"permission denied for \S+/work\. "),
        ("work", 0o555, "work/new/deeper/x.jsonl", r"permission denied for \S+/work\. "),
        ("work", 0o555, "work", r"permission denied for \S+/work\. "),
        ("work", 0o000, "work/sub", r"permission denied for \S+/work\. "),
        ("work", 0o300, "work", "cannot be read"),
        ("work/sub", 0o555, "work", "work/sub is read-only"),
        ("work/sub", 0o300, "work", "work/sub cannot be read"),
        ("work", 0o755, "work/sub/old.txt/new", "old.txt is a file"),
    ],
)
def test_what_cannot_work_is_refused_before_any_reading(fill, files_in, closed, mode, out, message):
    with as_user():
        fill(".", {"work/sub/old.txt": "old", "bad.jsonl": "{"})
        os.chmod(closed, mode)
        with pytest.raises(OcrdexError, match=message):
            ocrdex.convert("bad.jsonl", out, overwrite=True)
        os.chmod(closed, 0o755)
        assert files_in("work") == {"sub/old.txt": "old"}


@pytest.mark.parametrize("closed", ["index", "index/write.lock"])
def test_an_index_that_cannot_be_changed_is_refused_before_any_reading(fill, closed):
    with as_user():
        ocrdex.index("a.txt", "index", **PLAIN)
        os.chmod(closed, 0o555)
        with pytest.raises(OcrdexError, match=f"permission denied for \\S*{closed}"):
            ocrdex.index(fill("in", {"bad.jsonl": "{"}), "index", add=True)


@pytest.mark.parametrize("mode", [0o700, 0o2770, 0o1777])
def test_a_folder_keeps_its_mode_and_its_work_is_as_private(fill, mode):
    with as_user():
        fill("out", {"old": ""}).chmod(mode)
        with atomic_folder("out", True) as folder:
            assert access(folder)[2] == mode
        os.mkdir("index")
        os.chmod("index", mode)
        ocrdex.index("a.txt", "index", **PLAIN)
        assert access("out")[2] == access("index")[2] == mode


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_file_keeps_its_mode_and_its_work_is_as_private(fill, mode):
    with as_user():
        (fill(".", {"out": "old"}) / "out").chmod(mode)
        with atomic_file("out") as stream:
            stream.write("new")
            assert not access(".out.partial")[2] & ~mode & 0o077
        assert (access("out")[2], Path("out").read_text()) == (mode, "new")


@needs_root
@pytest.mark.parametrize("writer", [as_user, contextmanager(lambda: iter([None]))], ids=["user", "root"])
def test_a_colleagues_folder_and_file_stay_theirs(fill, writer):
    fill(".", {"out/old.txt": "", "out.jsonl": ""})
    os.mkdir("index")
    modes = {"out": 0o2770, "index": 0o2770, "out.jsonl": 0o660}
    for name, mode in modes.items():
        os.chown(name, COLLEAGUE, STAFF)
        os.chmod(name, mode)
    with writer():
        ocrdex.convert("a.txt", "out", overwrite=True)
        ocrdex.convert("a.txt", "out.jsonl")
        ocrdex.index("a.txt", "index", **PLAIN)
    assert {name: access(name) for name in modes} == {name: (COLLEAGUE, STAFF, mode) for name, mode in modes.items()}
    assert access("out/a.txt")[1] == access("index/segments_1")[1] == STAFF
    assert os.listdir("out") == ["a.txt"] and "heat" in Path("out.jsonl").read_text()


@needs_root
def test_what_belongs_to_a_colleague_alone_is_refused(fill):
    fill(".", {"out/theirs.txt": "", "out.jsonl": ""})
    os.chmod("out", 0o1777)
    os.chmod("out.jsonl", 0o644)
    with as_user():
        with pytest.raises(OcrdexError, match=r"theirs\.txt belongs to another user"):
            ocrdex.convert("a.txt", "out", overwrite=True)
        with pytest.raises(OcrdexError, match=r"permission denied for \S+out\.jsonl"):
            ocrdex.convert("a.txt", "out.jsonl")


def test_a_folder_keeps_its_access_list():
    entries = [(1, 7, -1), (2, 5, COLLEAGUE), (4, 0, -1), (16, 5, -1), (32, 0, -1)]  # tag, rights, id
    rights = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    with as_user():
        os.mkdir("out")
        try:
            os.setxattr("out", "system.posix_acl_access", rights)
            os.setxattr(".", "system.posix_acl_default", rights)  # which `out` must not inherit now
        except (AttributeError, OSError):
            pytest.skip("this file system has no access lists")
        ocrdex.convert("a.txt", "out")
        assert {name: os.getxattr("out", name) for name in os.listxattr("out") if "acl" in name} == {
            "system.posix_acl_access": rights
        }
