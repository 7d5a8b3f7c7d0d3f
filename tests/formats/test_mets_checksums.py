"""The copy of a METS file describes the corrected files, and is otherwise the same."""

import base64
import gzip
import hashlib
import re
import zlib

import pytest
from issues import PAGES, alto, mets, write_issue

from ocrdex.formats.collection import Collection, ReadOptions

OLD = alto(1, PAGES[0]).encode()
FORMS = {
    "MD5": lambda data: hashlib.md5(data).hexdigest(),
    "md5": lambda data: base64.b64encode(hashlib.md5(data).digest()).decode(),
    "SHA-1": lambda data: hashlib.sha1(data).hexdigest().upper(),
    "SHA-256": lambda data: hashlib.sha256(data).hexdigest(),
    "SHA-384": lambda data: hashlib.sha384(data).hexdigest(),
    "SHA-512": lambda data: hashlib.sha512(data).hexdigest(),
    "SHA3-256": lambda data: hashlib.sha3_256(data).hexdigest(),
    "CRC32": lambda data: f"{zlib.crc32(data):08x}",
    "Adler-32": lambda data: f"{zlib.adler32(data):08x}",
    "": lambda data: hashlib.sha1(data).hexdigest(),
}


def describing(data, algorithm="MD5", address="1.xml"):
    """With quotes, spacing and a comment that a parser would not write back, and PREMIS for the page and its scan."""
    digest = FORMS.get(algorithm, lambda _: "00ff")(data)
    fixity = (
        "<fixity><messageDigestAlgorithm>{}</messageDigestAlgorithm><messageDigest>\r\n {} </messageDigest></fixity>"
    )
    described = "<object><objectCharacteristics>{}<size>{}</size></objectCharacteristics></object>".format
    return (
        f'<?xml version="1.0"?>\r\n<!-- <file SIZE="{len(OLD)}"> --><mets LABEL="a > é &#233;">'
        f'<amdSec ID="t"><![CDATA[<file>]]>{described(fixity.format(algorithm, digest), len(data))}'
        f"{described(fixity.format('MD5', 'ab' * 16), 7)}</amdSec><fileSec >"
        f"<file ADMID='t'\tSIZE = '{len(data)}' CHECKSUM='{digest}' CHECKSUMTYPE='{algorithm}'>"
        f'<FLocat href="{address}"></FLocat></file>'
        '<file SIZE="1" CHECKSUM="stale" CHECKSUMTYPE="MD5"><FLocat href="2.xml"/></file></fileSec></mets>'
    )


@pytest.mark.parametrize("algorithm", FORMS)
def test_only_checksums_and_sizes_change(tmp_path, write_back, algorithm):
    write_issue(tmp_path, describing(OLD, algorithm))
    out = write_back(tmp_path, {"dawm": "dawn"})
    assert (out / "1.xml").read_bytes() != OLD
    assert (out / "mets.xml").read_bytes() == describing((out / "1.xml").read_bytes(), algorithm).encode()


@pytest.mark.parametrize("unit", ["file", "page", "folder", "line", "article"])
@pytest.mark.parametrize("name", ["0.xml", "z.xml"])
def test_in_any_order_of_the_walk(tmp_path, write_back, unit, name):
    write_issue(tmp_path, name=name)
    out = write_back(tmp_path, {"dawm": "dawn"}, unit=unit)
    new, sha256 = (out / "1.xml").read_bytes(), FORMS["SHA-256"]
    expected = mets().replace(sha256(OLD), sha256(new)).replace(f'SIZE="{len(OLD)}"', f'SIZE="{len(new)}"')
    assert (out / name).read_bytes() == expected.encode() != mets().encode()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_the_encoding_stays(save, tmp_path, write_back, encoding):
    def encoded(data):
        return describing(data).replace('"1.0"', f'"1.0" encoding="{encoding.removesuffix("-sig")}"').encode(encoding)

    save("1.xml", OLD)
    save("mets.xml", encoded(OLD))
    out = write_back(tmp_path, {"dawm": "dawn"})
    assert (out / "mets.xml").read_bytes() == encoded((out / "1.xml").read_bytes())


@pytest.mark.parametrize("address", ["1.xml", "1.xml.gz"])
def test_compressed_files(save, tmp_path, write_back, address):
    as_listed = bytes if address.endswith(".gz") else gzip.decompress
    packed = save("1.xml.gz", gzip.compress(OLD)).read_bytes()
    save("mets.xml.gz", gzip.compress(describing(as_listed(packed), address=address).encode()))
    out = write_back(tmp_path, {"dawm": "dawn"})
    expected = describing(as_listed((out / "1.xml.gz").read_bytes()), address=address)
    assert gzip.decompress((out / "mets.xml.gz").read_bytes()) == expected.encode()


def test_a_mets_file_that_lists_another_follows_it(save, tmp_path, write_back):
    write_issue(tmp_path, describing(OLD))
    save("all.xml", describing(describing(OLD).encode(), address="mets.xml").replace("2.xml", "all.xml"))
    out = write_back(tmp_path, {"dawm": "dawn"})
    assert FORMS["MD5"]((out / "mets.xml").read_bytes()) in (out / "all.xml").read_text()


def test_an_algorithm_that_python_lacks_is_named(tmp_path, write_back, caplog):
    write_issue(tmp_path, describing(OLD, "HAVAL"))
    assert "CHECKSUM='00ff'" in (write_back(tmp_path, {"dawm": "dawn"}) / "mets.xml").read_text()
    assert "cannot compute HAVAL checksums, so those of 1.xml are still" in caplog.text


def test_a_broken_mets_file_is_copied_with_a_warning(tmp_path, write_back, caplog):
    write_issue(tmp_path, mets()[:-9])
    assert (write_back(tmp_path, {"dawm": "dawn"}) / "mets.xml").read_bytes() == mets()[:-9].encode()
    assert "checksums are not renewed: broken XML" in caplog.text


@pytest.mark.parametrize(
    ("before", "after", "moves"),
    [
        ("atnoon", "at noon", False),
        ("back atnoon", "backatnoon", False),
        ("and carne", "andcarne", False),
        ("THE FAIR", "THEFAIR", True),
        ("Monday", "Mon day", False),
    ],
)
@pytest.mark.parametrize("unit", ["file", "article"])
def test_areas_still_hold_words_that_are_divided_or_joined(tmp_path, write_back, before, after, moves, unit):
    def articles(folder):
        return [one.contents for one in Collection(folder, ReadOptions(unit="article"))]

    write_issue(tmp_path)
    out = write_back(tmp_path, {before: after}, unit=unit)
    assert articles(out) == [text.replace(before, after) for text in articles(tmp_path)]
    old, new = (re.findall('(?:BEGIN|END)="[^"]*', (folder / "mets.xml").read_text()) for folder in (tmp_path, out))
    assert (old != new) == moves
