"""Each reason why a model cannot be had gets one message, which says what to do."""

import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from tiny_models import needs_extra, tiny_model

import ocrdex
from ocrdex.correction.neural import model_files
from ocrdex.correction.options import corrector_files


def correct_with(model):
    return ocrdex.correct_texts(["The old bridge"], lang="en", options=ocrdex.CorrectOptions(neural=model))


@pytest.fixture
def message(cli, tmp_path):
    def run(endpoint):
        (tmp_path / "page.txt").write_text("The old bridge")
        env = {"HF_ENDPOINT": endpoint, "HF_HOME": str(tmp_path / "hub"), "HF_HUB_OFFLINE": "0", "no_proxy": "*"}
        result = cli(
            "correct", "page.txt", "-o", "out.jsonl", "--neural", "some/model", fails=True, cwd=tmp_path, env=env
        )
        assert not (tmp_path / "out.jsonl").exists()
        (line,) = result.stderr.splitlines()
        return line

    return run


def test_a_missing_extra(monkeypatch):
    monkeypatch.setattr(model_files, "find_spec", lambda name: None)
    with pytest.raises(ocrdex.OcrdexError, match=r"needs the neural extra.*make install-neural"):
        correct_with("some/model")


@needs_extra
def test_an_unknown_model(message):
    class EmptyHub(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(404)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), EmptyHub) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        line = message(f"http://127.0.0.1:{server.server_port}")
        server.shutdown()
    assert "no such model" in line
    assert model_files.ENGLISH_MODEL in line


@needs_extra
def test_no_network(message):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        assert "Check the network" in message(f"http://127.0.0.1:{refusing.getsockname()[1]}")


@needs_extra
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda folder: (folder / "config.json").unlink(), "no folder with a config.json"),
        (lambda folder: (folder / "model.safetensors").write_bytes(b"cut off"), "does not load"),
        (lambda folder: (folder / "tokenizer.json").unlink(), "does not load"),
        (lambda folder: (folder / "config.json").write_text('{"model_type": "t5"}'), "an encoder and a decoder"),
    ],
)
def test_a_folder_that_is_no_model(tmp_path, damage, cause):
    tiny_model(tmp_path, "gpt2")
    damage(tmp_path)
    with pytest.raises(ocrdex.OcrdexError, match=cause):
        correct_with(tmp_path)


@needs_extra
@pytest.mark.parametrize(("device", "cause"), [("abacus", "must be one of"), ("mps", "set OCRDEX_DEVICE=cpu")])
def test_a_device_that_is_not_there(tmp_path, monkeypatch, device, cause):
    if device == "mps" and sys.platform == "darwin":
        pytest.skip("this machine may have that device")
    tiny_model(tmp_path, "gpt2")
    monkeypatch.setenv("OCRDEX_DEVICE", device)
    with pytest.raises(ocrdex.OcrdexError, match=cause):
        correct_with(tmp_path)


def test_a_folder_under_the_home_folder_counts_as_an_input(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "lm").mkdir()
    assert corrector_files(None, ocrdex.CorrectOptions(neural="~/lm")) == [tmp_path / "lm"]
