"""What is kept between runs: compiled kernels and vocabularies."""

import os
import subprocess
import sys

import numpy as np
import pytest

import ocrdex
from ocrdex.correction.lexicon import vocabulary
from ocrdex.formats import array_cache

KERNEL = "from ocrdex.correction.base.kernels import kernel, lean_inline\n"


def test_a_kernel_is_compiled_again_when_one_that_it_inlines_or_a_constant_changes(tmp_path):
    package = tmp_path / "parts"
    package.mkdir()
    (package / "outer.py").write_text(KERNEL + "from parts.inner import inner\n@kernel\ndef outer(x): return inner(x)")
    script = "from parts.outer import outer; print(outer(1), len(outer.stats.cache_hits))"

    def run(factor, added):
        (package / "constants.py").write_text(f"FACTOR = {factor}")
        inner = f"from parts.constants import FACTOR\n@lean_inline\ndef inner(x): return FACTOR * x + {added}"
        (package / "inner.py").write_text(KERNEL + inner)
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True).split()

    assert [run(2, 0), run(2, 0), run(2, 5), run(3, 5)] == [["2", "0"], ["2", "1"], ["7", "0"], ["8", "0"]]


def test_compiling_is_announced_once_and_clears_away_older_code(tmp_path):
    script = (
        "import logging, sys; logging.basicConfig(level='INFO', stream=sys.stdout); "
        "from ocrdex.correction.base import hashing, kernels; kernels._SECONDS_BETWEEN_NOTICES = 0; "
        "hashing.word_keys(hashing.hash_words(['a']))"
    )

    def run():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-P", "-c", script], env=environment, text=True)

    printed = run()
    assert printed.count("Compiling") == 1 and "Still compiling: 1 " in printed
    assert run() == ""
    (index,) = tmp_path.rglob("hashing._hash_all__*.nbi")
    older = index.rename(index.with_name("hashing._hash_all__0123456789ab-1.py311.nbi"))
    assert "Compiling" in run()
    assert index.exists() and not older.exists()


@pytest.fixture
def corrected(tmp_path, monkeypatch):
    """As a new process would, with its own cache folder. Icelandic has a short word list."""
    monkeypatch.setenv("OCRDEX_CACHE", str(tmp_path))

    def run(**options):
        vocabulary._last.clear()
        return ocrdex.correct_texts(
            ["Hún fór til Reykjavíknr í gœr með Zorblattiue"], lang="is", options=ocrdex.CorrectOptions(**options)
        )

    return run


def test_a_cached_vocabulary_gives_the_same_corrections_and_a_damaged_one_is_made_again(
    corrected, tmp_path, monkeypatch
):
    expected, (stored,) = corrected(), tmp_path.rglob("*.npz")
    assert expected[0].edits
    whole = stored.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(vocabulary, "general_words", None)
        assert corrected() == expected
    middle = len(whole) // 2
    for damaged in b"", whole[:middle], whole[:middle] + b"\xff" * 9 + whole[middle + 9 :]:
        stored.write_bytes(damaged)
        assert corrected() == expected
        assert stored.stat().st_size == len(whole) and stored.read_bytes() != damaged


def test_added_words_get_their_own_vocabulary(corrected):
    assert "Zorblattine" not in corrected()[0].text
    assert "Zorblattine" in corrected(add_words=["Zorblattine"])[0].text


@pytest.mark.parametrize("folder", ["off", "file/below"])
def test_a_cache_that_is_off_or_cannot_be_written_stops_nothing(corrected, tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OCRDEX_CACHE", folder)
    (tmp_path / "file").touch()
    assert corrected()[0].edits
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_the_cache_lets_go_of_what_was_used_longest_ago(tmp_path, monkeypatch):
    monkeypatch.setenv("OCRDEX_CACHE", str(tmp_path))
    monkeypatch.setattr(array_cache, "_MOST_BYTES", 20_000)
    for when, key in enumerate("ab"):
        array_cache.store_arrays(key, {"x": np.arange(1000)})
        os.utime(next(tmp_path.rglob(f"{key}.npz")), (when, when))
    assert array_cache.load_arrays("a")["x"].tolist() == list(range(1000))
    array_cache.store_arrays("c", {"x": np.arange(1000)})
    assert sorted(path.stem for path in tmp_path.rglob("*.npz")) == ["a", "c"]


def test_the_cache_of_spans_grows_while_a_profiler_holds_views_of_it(monkeypatch):
    import ocrdex
    from ocrdex.correction.candidates import span_search

    held, take_groups = [], span_search.take_groups
    monkeypatch.setattr(span_search, "take_groups", lambda *views: held.append(views) or take_groups(*views))
    corrector = ocrdex.Corrector(lang="en")
    assert [corrector(text).text for text in ("Tbe morning came.", "It was in tbe house.")] == [
        "The morning came.",
        "It was in the house.",
    ]
    assert len(held) > 1
