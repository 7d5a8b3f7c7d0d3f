"""A small newspaper issue in METS and ALTO, in the styles that libraries use. Its text is model-written."""

import hashlib
from pathlib import Path
from xml.etree import ElementTree

# Each page's blocks. The wreck goes on from page 1 to page 2, where its end stands after the fair.
PAGES = [
    ["THE HARBOUR POST", "A WRECK", "Tbe life boat went|out at dawm", "Buy our soap"],
    ["THE FAIR", "Tbe fair opens on Monday", "and carne back atnoon"],
]
ARTICLES = {"wreck": ("A Wreck", [(1, 1), (1, 2), (2, 2)]), "fair": ("The Fair", [(2, 0), (2, 1)])}
ADVERT = [(1, 3)]
NAMESPACES = (
    'xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:m="http://www.loc.gov/mods/v3"'
)


def alto(number, blocks):
    """A word's box is 90 by 40, at 100 times its place in its line, 200 times its block's and 50 times its line's."""
    written = []
    for block, text in enumerate(blocks):
        lines, count = [], 0
        for row, line in enumerate(text.split("|")):
            strings = [
                f'<String ID="w{number}_{block}_{(count := count + 1)}" CONTENT="{word}" HPOS="{100 * place}" '
                f'VPOS="{200 * block + 50 * row}" WIDTH="90" HEIGHT="40"/>'
                for place, word in enumerate(line.split())
            ]
            lines.append(f"<TextLine>{'<SP/>'.join(strings)}</TextLine>")
        written.append(f'<TextBlock ID="b{number}_{block}">{"".join(lines)}</TextBlock>\n')
    return f'<alto><Layout><Page ID="p{number}" WIDTH="1000" HEIGHT="800">\n{"".join(written)}</Page></Layout></alto>'


def _section(name, content):
    return f'<dmdSec ID="{name}"><mdWrap MDTYPE="MODS"><xmlData><m:mods>{content}</m:mods></xmlData></mdWrap></dmdSec>'


def _words_area(page, block):
    last = len(PAGES[page - 1][block].replace("|", " ").split())
    return f'<area FILEID="alto{page}" BETYPE="IDREF" BEGIN="w{page}_{block}_1" END="w{page}_{block}_{last}"/>'


def _shape_area(page, block):
    return f'<area FILEID="image{page}" SHAPE="RECT" COORDS="0,{200 * block},1000,{200 * block + 150}"/>'


def _pointers(style, blocks):
    if style == "docworks":
        areas = [f'<area FILEID="alto{page}" BETYPE="IDREF" BEGIN="b{page}_{block}"/>' for page, block in blocks]
        body = f'<div TYPE="BODY" ORDER="2"><div TYPE="TEXT"><fptr><seq>{"".join(areas[1:])}</seq></fptr></div></div>'
        return f'{body}<div TYPE="HEADING" ORDER="1"><fptr><par>{_shape_area(*blocks[0])}{areas[0]}</par></fptr></div>'
    return "".join(f"<fptr>{_shape_area(*block)}</fptr>" for block in blocks) if style == "shapes" else ""


def _links(style, name, blocks):
    if style == "pages":
        return "".join(f'<smLink xlink:from="{name}" xlink:to="page{page}"/>' for page, _ in blocks)
    locators = "".join(
        f'<smLocatorLink xlink:href="#a{p}_{b}" xlink:label="p{p} a{b}"/>' for p, b in sorted(blocks)[::-1]
    )
    arcs = "".join(f'<smArcLink xlink:from="article" xlink:to="p{page} a{block}"/>' for page, block in blocks)
    group = f'<smLinkGrp><smLocatorLink xlink:href="#{name}" xlink:label="article"/>{locators}{arcs}</smLinkGrp>'
    return group if style == "british" else ""


def mets(style="british", address="{}.xml", date="1865-04-03"):
    """The styles are `british`, `docworks`, `shapes` (areas of the images only) and `pages` (links to whole pages)."""
    title = "<m:titleInfo><m:title>{}</m:title></m:titleInfo>".format
    issued = f"<m:originInfo><m:dateIssued>{date}</m:dateIssued></m:originInfo>"
    sections = [_section("about", title("The Harbour Post") + issued)]
    sections += [_section(f"about-{name}", title(text)) for name, (text, _) in ARTICLES.items()]
    files, pages = [], []
    for number, blocks in enumerate(PAGES, 1):
        data = alto(number, blocks).encode()
        files.append(
            f'<file ID="alto{number}" SIZE="{len(data)}" CHECKSUM="{hashlib.sha256(data).hexdigest()}" '
            f'CHECKSUMTYPE="SHA-256"><FLocat xlink:href="{address.format(number)}"/></file>\r\n'
            f'<file ID="image{number}"><FLocat xlink:href="scan-{"ab"[number - 1]}.png"/></file>\r\n'
        )
        areas = "".join(
            f'<div ID="a{number}_{block}" TYPE="pagearea"><fptr>{_shape_area(number, block)}</fptr>'
            f"<fptr>{_words_area(number, block)}</fptr></div>\r\n"
            for block in range(len(blocks) * (style == "british"))
        )
        pointers = f'<fptr FILEID="image{number}"/><fptr FILEID="alto{number}"/>'
        pages.append(f'<div ID="page{number}" ORDER="{number}" TYPE="page">{pointers}{areas}</div>')
    parts = [("soap", "ADVERT", ADVERT), *((name, "ARTICLE", blocks) for name, (_, blocks) in ARTICLES.items())]
    divisions = "".join(
        f'<div ID="{name}" TYPE="{kind}" DMDID="about-{name}">{_pointers(style, blocks)}</div>\r\n'
        for name, kind, blocks in parts
    )
    return (
        f"<mets {NAMESPACES}>\r\n{''.join(sections)}<fileSec><fileGrp>{''.join(files)}</fileGrp></fileSec>"
        f'<structMap TYPE="LOGICAL"><div TYPE="ISSUE" DMDID="about"><div TYPE="CONTENT">{divisions}</div></div>'
        f'</structMap><structMap TYPE="PHYSICAL"><div TYPE="physSequence">{"".join(reversed(pages))}</div></structMap>'
        f"<structLink>{''.join(_links(style, name, blocks) for name, _, blocks in parts)}</structLink></mets>"
    )


def write_issue(folder, text=None, name="mets.xml", pages="{}.xml"):
    """Gives the path of the METS file."""
    files = {name: text or mets()} | {pages.format(n): alto(n, blocks) for n, blocks in enumerate(PAGES, 1)}
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content.encode())
    return folder / name


def british_library_articles(path):
    """An extraction that shares no code with ocrdex: for each article, the page number and attributes of each word."""
    root, link = ElementTree.parse(path).getroot(), "{http://www.w3.org/1999/xlink}href"
    strings = {
        file.get("ID"): [one.attrib for one in ElementTree.parse(Path(path).parent / file[0].get(link)).iter("String")]
        for file in root.iterfind(".//{*}fileGrp[@USE='Fulltext']/{*}file")
    }
    divisions = {div.get("ID"): div for div in root.iterfind(".//{*}div")}
    articles = {}
    for group in root.iterfind(".//{*}smLinkGrp"):
        article, *parts = (divisions[one.get(link)[1:]] for one in group.iterfind("{*}smLocatorLink"))
        for area in (area for part in parts for area in part.iterfind(".//{*}area[@BEGIN]")):
            if article.get("TYPE") == "ARTICLE":
                words, page = strings[area.get("FILEID")], list(strings).index(area.get("FILEID")) + 1
                first, last = ([word["ID"] for word in words].index(area.get(key)) for key in ("BEGIN", "END"))
                articles.setdefault(article.get("ID"), []).extend((page, word) for word in words[first : last + 1])
    return articles
