"""A PDF written again with a corrected text layer."""

import gzip
import io
import json
import random
import subprocess
import zlib

import pikepdf
import pytest
from pdf_checks import image_streams, needs_tools, pdfium_text, poppler_text, poppler_words, rendered, write
from pikepdf import Array, Dictionary, Name
from PIL import Image

import ocrdex
from ocrdex.text.errors import OcrdexError

pytestmark = needs_tools

SCAN = "q 400 0 0 300 0 0 cm /Scan Do Q "
WORDS = "/F 20 Tf 40 200 Td (the prisouer was here) Tj "
HIDDEN = f"BT 3 Tr {WORDS} ET "
FIX = {"prisouer": "prisoner"}


def document(*contents, **forms):
    """Pages of 400 by 300 points that share their resources: Courier as F, a picture as Scan, and the forms."""
    pdf, jpeg = pikepdf.new(), io.BytesIO()
    Image.linear_gradient("L").resize((40, 30)).save(jpeg, "JPEG")
    grey = {"Subtype": Name.Image, "ColorSpace": Name.DeviceGray, "BitsPerComponent": 8}
    things = Dictionary(
        Scan=pdf.make_stream(jpeg.getvalue(), Width=40, Height=30, Filter=Name.DCTDecode, **grey),
        Raw=pdf.make_stream(bytes(100), Width=10, Height=10, **grey),
        Loose=pdf.make_stream(zlib.compress(bytes(100), 0), Width=10, Height=10, Filter=Name.FlateDecode, **grey),
    )
    for name, content in forms.items():
        things[f"/{name}"] = pdf.make_stream(content.encode(), Subtype=Name.Form, BBox=[0, 0, 400, 300])
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Courier)
    clear = Dictionary(Clear=Dictionary(ca=0))
    resources = pdf.make_indirect(Dictionary(XObject=things, Font=Dictionary(F=font), ExtGState=clear))
    for content in contents:
        page = pdf.add_blank_page(page_size=(400, 300))
        page.Resources, page.Contents = resources, pdf.make_stream(content.encode())
    return pdf


@pytest.fixture
def rewrite(tmp_path):
    """The input's and the output's paths, and the edits made. The two must look the same, with the same images."""

    def run(pdf, replacements=FIX, **saving):
        before, after = tmp_path / "in.pdf", tmp_path / "out.pdf"
        pdf.save(before, compress_streams=False, **saving)
        edits = write(before, after, replacements)
        assert [page.tobytes() for page in rendered(after)] == [page.tobytes() for page in rendered(before)]
        assert image_streams(after) == image_streams(before)
        return before, after, edits

    return run


@pytest.mark.parametrize(
    ("content", "forms"),
    [
        (SCAN + HIDDEN, {}),
        (f"BT {WORDS} ET {SCAN}", {}),
        (f"{SCAN} /Clear gs BT {WORDS} ET", {}),
        (SCAN + "/Outer Do", {"Outer": "q /Inner Do Q", "Inner": HIDDEN}),
        (SCAN + "3 Tr /Layer Do", {"Layer": f"BT {WORDS} ET"}),
        (SCAN + HIDDEN + HIDDEN, {}),
        (SCAN + 'BT 3 Tr /F 20 Tf 30 TL 40 230 Td 0 0 (the ) " [(pris) 0 (ouer was here)] TJ ET', {}),
        (f"{SCAN} /Span <</ActualText (the prisouer was here)>> BDC {HIDDEN} EMC", {}),
        (f"{SCAN} {HIDDEN} BI /W 2 /H 1 /BPC 8 /CS /G ID Tj EI 2 0 0 2 9 9 cm 0 0 1 1 re W n % open", {}),
    ],
    ids=["mode 3", "under", "clear", "forms", "inherited", "twice", "quotes", "actual text", "state left behind"],
)
def test_each_word_is_found_once_and_corrected(rewrite, content, forms):
    _, after, edits = rewrite(document(content, **forms))
    assert edits == ["prisoner"]
    assert poppler_text(after, "-raw").split() == pdfium_text(after).split() == ["the", "prisoner", "was", "here"]
    left, top, right, bottom = dict(poppler_words(after))["prisoner"]
    assert (left, right) == pytest.approx((40 + 4 * 12, 40 + 12 * 12), abs=0.1)
    assert 78 < top < 92 < 100 < bottom < 108


def test_visible_text_stays_and_its_edits_are_not_claimed(rewrite, caplog):
    stamp = "BT 0 Tr /F 10 Tf 40 20 Td (teh stamp) Tj ET"
    mixed = "BT /F 10 Tf 40 60 Td 3 Tr (unseen ) Tj 0 Tr (shown) Tj ET"
    _, after, edits = rewrite(document(SCAN + HIDDEN + stamp + " " + mixed), {**FIX, "teh": "the"})
    assert edits == ["prisoner"]
    assert poppler_text(after).split() == ["the", "prisoner", "was", "here", "unseen", "shown", "teh", "stamp"]
    assert "text that it shows as type is left as it is" in caplog.text


def test_a_born_digital_file_is_copied(rewrite):
    before, after, edits = rewrite(document(f"BT {WORDS} ET"))
    assert (edits, after.read_bytes()) == ([], before.read_bytes())


def test_a_form_that_another_page_shows_keeps_its_text_there(rewrite):
    _, after, _ = rewrite(document("/Text Do " + SCAN, "/Text Do", Text=f"BT {WORDS} ET"))
    assert [page.split()[1] for page in poppler_text(after).split("\f")[:2]] == ["prisoner", "prisouer"]


def test_type_that_sticks_out_from_under_a_picture_is_not_taken(rewrite, caplog):
    rewrite(document("BT /F 40 Tf 80 200 Td (W) Tj ET q 100 0 0 300 0 0 cm /Scan Do Q"))
    assert "old hidden text cannot be taken out of page 1" in caplog.text


@pytest.mark.parametrize(
    "shown", ["(the prisouer was here) Tj", " ".join(f"({c}) Tj" for c in "the prisouer was here")]
)
@pytest.mark.parametrize("left", [0, 65], ids=["its start", "its middle"])
def test_type_that_a_figure_partly_covers_is_still_type(rewrite, shown, left):
    before, after, edits = rewrite(document(f"BT /F 20 Tf 40 200 Td {shown} ET q 160 0 0 90 {left} 160 cm /Scan Do Q"))
    assert (edits, after.read_bytes()) == ([], before.read_bytes())


def test_a_word_that_is_broken_across_pages(rewrite):
    first, second = (f"{SCAN} BT 3 Tr /F 20 Tf 40 200 Td ({text}) Tj ET" for text in ("the har-", "bonr wall"))
    _, after, _ = rewrite(document(first, second), {"har-\n\nbonr": "har-\n\nbour"})
    assert [page.split() for page in poppler_text(after).split("\f")[:2]] == [["the", "har-"], ["bour", "wall"]]


@pytest.mark.parametrize(
    ("rotation", "matrix"),
    [
        (0, "0 1 -1 0 200 25"),
        (90, "1 0 0 1 40 150"),
        (90, "0 1 -1 0 200 25"),
        (180, "0 -1 1 0 200 280"),
        (270, "-1 0 0 -1 350 150"),
    ],
)
def test_rotated_and_cropped_pages_and_turned_text(rewrite, rotation, matrix):
    pdf = document(f"{SCAN} BT 3 Tr /F 20 Tf {matrix} Tm (the prisouer was here) Tj ET")
    pdf.pages[0].Rotate, pdf.pages[0].CropBox = rotation, [10, 20, 390, 295]
    before, after, _ = rewrite(pdf)
    assert poppler_text(after).strip() == "the prisoner was here"
    assert dict(poppler_words(after))["prisoner"] == pytest.approx(dict(poppler_words(before))["prisouer"], abs=5.5)


def test_a_second_run_changes_nothing_and_adds_next_to_nothing(rewrite, tmp_path):
    _, once, _ = rewrite(document(SCAN + HIDDEN))
    write(once, twice := tmp_path / "twice.pdf")
    assert poppler_words(twice) == [(text, pytest.approx(box, abs=0.02)) for text, box in poppler_words(once)]
    assert twice.stat().st_size < once.stat().st_size + 2500


def test_all_else_in_the_file_is_kept(rewrite):
    pdf = document(SCAN + HIDDEN, SCAN + HIDDEN)
    with pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Second", 1))
    pdf.docinfo.Title, pdf.Root.PageLabels = "Gazette", Dictionary(Nums=[0, Dictionary(S=Name.r)])
    pdf.pages[0].Annots = [Dictionary(Subtype=Name.Link, Rect=[0, 0, 9, 9], Dest=[pdf.pages[1].obj, Name.Fit])]
    pdf.pages[0].TrimBox = [1, 2, 300, 200]
    xmp = b'<rdf:Description pdfaid:part="2" pdfaid:conformance="B"/>'
    pdf.Root.Metadata = pdf.make_stream(xmp)
    _, after, _ = rewrite(pdf, fix_metadata_version=False, linearize=True)
    with pikepdf.open(after) as copy:
        first, second = (page.obj for page in copy.pages)
        assert copy.Root.Outlines.First.Dest[0].objgen == first.Annots[0].Dest[0].objgen == second.objgen
        assert (copy.docinfo.Title, copy.pages[1].label, list(first.TrimBox)) == ("Gazette", "ii", [1, 2, 300, 200])
        assert (copy.Root.Metadata.read_raw_bytes(), copy.is_linearized) == (xmp, True)


def test_claims_that_no_longer_hold_are_withdrawn(rewrite, caplog):
    pdf = document(f"{SCAN} /P <</MCID 0>> BDC {HIDDEN} EMC")
    pdf.Root.StructTreeRoot, pdf.Root.MarkInfo = Dictionary(Type=Name.StructTreeRoot), Dictionary(Marked=True)
    pdf.Root.Metadata = pdf.make_stream(b"<pdfaid:conformance>A</pdfaid:conformance><pdfuaid:part>1</pdfuaid:part>")
    signature = Dictionary(FT=Name.Sig, T="Keeper", V=Dictionary(ByteRange=[0, 1, 2, 3], Contents=b"\0"))
    pdf.Root.AcroForm = Dictionary(Fields=Array([pdf.make_indirect(signature)]), SigFlags=3)
    _, after, _ = rewrite(pdf, fix_metadata_version=False)
    with pikepdf.open(after) as copy:
        assert copy.Root.Metadata.read_bytes() == b"<pdfaid:conformance>B</pdfaid:conformance>"
        assert not {"/StructTreeRoot", "/MarkInfo"} & copy.Root.keys()
    assert b"ByteRange" not in after.read_bytes()
    assert "the copy is unsigned" in caplog.text
    assert "has no tags and claims level B of PDF/A in place of A and does not claim PDF/UA" in caplog.text


def test_encryption_is_kept(rewrite, caplog):
    rights = pikepdf.Permissions(print_highres=False)
    _, after, _ = rewrite(document(SCAN + HIDDEN), encryption=pikepdf.Encryption(owner="key", R=4, allow=rights))
    with pikepdf.open(after, password="key") as copy:
        assert (copy.owner_password_matched, copy.allow.print_highres) == (True, False)
    assert "prisoner" in poppler_text(after)
    assert "same passwords and permissions" in caplog.text


def test_several_pdfs_need_a_folder_and_the_option(tmp_path, save):
    document(SCAN + HIDDEN).save(first := save("in/a.pdf", b""))
    save("in/sub/b.pdf.gz", gzip.compress(first.read_bytes()))
    with pytest.raises(OcrdexError, match="pass --pdf with a folder"):
        ocrdex.convert(tmp_path / "in", tmp_path / "all.pdf")
    with pytest.raises(OcrdexError, match="would overwrite the input"):
        ocrdex.convert(first, first)
    assert write(tmp_path / "in", tmp_path / "pdfs", FIX, unit="line") == ["prisoner"] * 2
    assert ["prisoner" in poppler_text(tmp_path / "pdfs" / name) for name in ("a.pdf", "sub/b.pdf")] == [True, True]
    ocrdex.convert(first, tmp_path / "texts", reading=ocrdex.ReadOptions(read_pictures="never"))
    assert [path.name for path in (tmp_path / "texts").iterdir()] == ["a.txt"]


def test_damaged_files_give_every_page_or_our_own_error(tmp_path):
    whole, outcomes = io.BytesIO(), set()
    document(SCAN + HIDDEN, SCAN + "/Layer Do", Layer=HIDDEN).save(whole, compress_streams=False, static_id=True)
    for seed in range(12):
        rng, data = random.Random(seed), bytearray(whole.getvalue())
        at = rng.randrange(len(data))
        data[at : at + rng.choice([1, 20, 400])] = rng.randbytes(seed % 2)
        (path := tmp_path / "in.pdf").write_bytes(data)
        try:
            ocrdex.convert(path, out := tmp_path / f"{seed}.pdf", reading=ocrdex.ReadOptions(read_pictures="never"))
            outcomes.add(len(pikepdf.open(out).pages))
        except OcrdexError:
            outcomes.add(out.exists())
    assert outcomes == {2, False}


def test_the_command_logs_only_the_edits_that_it_made(cli, tmp_path):
    text = "The lifeboat was launched at midnight and tbe crew of the schooner was saved by the men of the harbour."
    lines = f"BT /F 6 Tf 9 200 Td 3 Tr ({text}) Tj ET", f"BT /F 6 Tf 9 200 Td ({text}) Tj ET"
    document(SCAN + lines[0], lines[1]).save(tmp_path / "in.pdf")
    arguments = "in.pdf -o out.pdf --lang en --edits log.jsonl --json --read-pictures never --fast --workers 1"
    done = cli("correct", *arguments.split(), cwd=tmp_path)
    assert json.loads(done.stdout) == {"documents": 1, "edits": 1}
    assert [json.loads(line)["start"] for line in (tmp_path / "log.jsonl").open()] == [text.index("tbe")]
    assert poppler_text(tmp_path / "out.pdf").split() == f"{text.replace('tbe', 'the')} {text}".split()


@pytest.mark.parametrize("first", ["(the ) Tj", "(the ) '"])
def test_a_layer_that_changes_font_within_a_line_leaves_valid_content(rewrite, first):
    _, after, _ = rewrite(document(f"{SCAN} BT 3 Tr /F 20 Tf 40 200 Td {first} /F 19 Tf (prisouer was here) Tj ET"))
    done = subprocess.run(["pdftotext", after, "-"], check=True, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["the", "prisoner", "was", "here"], "")


@pytest.mark.parametrize("content", ["/Picture Do /Layer Do", "/Picture Do /Outer Do", "/Both Do"])
def test_forms_that_borrow_their_pages_pictures_and_forms(rewrite, content):
    forms = {"Picture": SCAN, "Layer": HIDDEN, "Outer": "/Layer Do", "Both": SCAN + HIDDEN}
    pdf = document(content, **forms)
    for name in forms:
        pdf.pages[0].Resources.XObject[f"/{name}"].Resources = Dictionary(Font=pdf.pages[0].Resources.Font)
    _, after, _ = rewrite(pdf)
    assert poppler_text(after).split() == ["the", "prisoner", "was", "here"]
