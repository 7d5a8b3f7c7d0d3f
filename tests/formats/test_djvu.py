import pytest
from service_responses import djvu_xml, laid_out

from ocrdex.formats.collection import Collection
from ocrdex.text.errors import InputError


def book(text):
    doctype = '<!DOCTYPE DjVuXML PUBLIC "-//W3C//DTD DjVuXML 1.1//EN" "DjVuXML-s.dtd">'
    page = f'<PARAM name="PAGE" value="b_1.djvu"/><HIDDENTEXT>{text}</HIDDENTEXT>'
    return f'{doctype}<DjVuXML><BODY><OBJECT width="900" height="300">{page}</OBJECT></BODY></DjVuXML>'


SPELLED = "".join(f'\n <CHARACTER coords="{10 * at},9,{10 * at + 8},1">{c}</CHARACTER>' for at, c in enumerate("tbe"))


def test_text_may_stand_at_any_level_and_a_page_finds_its_image(save):
    text = f'<LINE><WORD>{SPELLED}</WORD><WORD coords="40,9,70,1,8">old </WORD></LINE>'
    text += '<LINE coords="0,30,70,20">ship in</LINE>'
    image = save("b_jp2/b_1.jp2", b"")
    [document] = Collection(save("b_djvu.xml", book(text)))
    assert document.contents == "tbe old\nship in"
    assert [word.box for word in document.words] == [(0, 1, 28, 9), (40, 1, 70, 9), (0, 20, 40, 30), (50, 20, 70, 30)]
    assert document.pages[0][2:] == (900, 300, str(image))


def test_control_characters_as_djvutoxml_writes_them(save, texts, caplog):
    assert texts(save("a.xml", book("<LINE><WORD>old&#1;</WORD><WORD>&#31;ship&#33;</WORD></LINE>"))) == {
        "a": "old ship!"
    }
    assert "read as spaces (2 in" in caplog.text


def test_write_back_changes_divides_and_joins_words(save, write_back):
    path = save("a.xml", djvu_xml(laid_out("tbe oldship", "po lice came")))
    [document] = Collection(write_back(path, {"tbe": "R&D", "oldship": "old ship", "po lice": "police"}))
    assert document.contents == "R&D old ship\n\npolice came"
    assert [word.box[::2] for word in document.words] == [(0, 80), (90, 120), (130, 170), (0, 170), (180, 260)]
    assert [word.confidence for word in document.words] == [0.8, 0.8, 0.8, 0.8, 0.97]
    assert (write_back(path, {}) / "a.xml").read_bytes() == path.read_bytes()


def test_write_back_keeps_characters_while_their_number_fits(save, write_back):
    path = save("a.xml", book(f'<LINE><WORD coords="0,9,28,1">{SPELLED}</WORD></LINE>'))
    assert SPELLED.replace(">b<", ">h<") in (write_back(path, {"tbe": "the"}) / "a.xml").read_text()
    assert '<WORD coords="0,9,28,1">then</WORD>' in (write_back(path, {"tbe": "then"}) / "a.xml").read_text()


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("<DjVuXML><BODY/></DjVuXML>", "no <OBJECT>"),
        ("<DjVuXML>" + "<REGION>" * 300, "256 levels"),
        ('<!DOCTYPE DjVuXML [<!ENTITY a "b">]><DjVuXML>&a;</DjVuXML>', "declares entities"),
    ],
)
def test_refusals(save, texts, content, problem):
    with pytest.raises(InputError, match=problem):
        texts(save("a.xml", content))
