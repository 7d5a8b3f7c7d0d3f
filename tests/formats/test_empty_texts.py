import pytest

from ocrdex.text.errors import InputError


@pytest.mark.parametrize("empty", ["null", "NaN"])
def test_a_null_text_is_an_empty_one(save, texts, empty):
    path = save("a.jsonl", f'{{"id": 1, "text": "ship", "head": {empty}}}\n{{"id": 2, "text": {empty}, "head": "A"}}\n')
    assert texts(path) == {"1": "ship", "2": ""}
    assert texts(path, text_fields=("head", "text")) == {"1": "\nship", "2": "A\n"}


@pytest.mark.parametrize(("field", "problem"), [('"txt": null', "no 'contents'"), ('"text": false', "text or null")])
def test_a_missing_text_or_one_of_another_type_is_an_error(save, texts, field, problem):
    with pytest.raises(InputError, match=problem):
        texts(save("a.jsonl", f'{{"id": 1, {field}}}\n'))
