from ocrdex.correction.learning.training import with_text
from ocrdex.correction.model import Model
from ocrdex.text.languages import get_language

LINE = "The boat came in. The men went home. The night was cold."


def test_a_tiny_clean_text_gets_a_notice_and_a_larger_one_none(caplog):
    model = Model.untrained(get_language("und"))
    with_text(model, [LINE] * 100)
    assert not caplog.text
    with_text(model, [LINE])
    assert "only 12 words, which is too small to be of much use" in caplog.text
