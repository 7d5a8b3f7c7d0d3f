"""markdown-it-py's view of a text's structure, and random Markdown with random edits to put before it."""

import re

from markdown_it import MarkdownIt

from ocrdex.text.edits import Edit

_PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
_STARTS = [""] * 8 + ["> ", "- ", "* ", "1. ", "2) ", "  ", "   ", "    ", "\t", "# ", "## ", "| "]
_LINES = [""] * 6 + [
    *("```", "```py word", "~~~", "````", "---", "===", "|---|---|", "a | b", "<div>", "</div>", "<pre>", "</pre>"),
    *("<!-- word", "word -->", "[ref]: /word/path 'a title'", "[word]:", "$$"),
]
_PIECES = ["word", "ship", "the sea", "l.", "x", "old-", ",", "."] * 3 + [
    *("*", "**", "_", "`", "``", "~~", "[", "]", "(", ")", "|", "\\", "<", ">", "&", "$", '"', "  ", "#", "!"),
    *("*word*", "**old ship**", "`some code`", "[a link](to/a_(b)_c 'a title')", "![a ship](<my ship.png>)"),
    *("[ref]", "[text][ref]", "[word][]", "<b>", '<a href="word ship">', "<http://a.b/word>", "&amp;", "&eacute;"),
]


def structure(text):
    """All but the prose: each block with its lines, and each mark, target, tag and piece of code."""
    found, definitions = [], {}
    for block in _PARSER.parse(text, definitions):
        for token in [block, *(block.children or ())]:
            if token.type == "html_block":
                found.append((token.map, re.findall(r"</?[a-z]+(?: href=\"[^\"<>]*\")?>", token.content)))
            elif token.type != "text":
                content = "" if token.type in ("inline", "image") else token.content
                found.append((token.type, token.map, token.markup, token.info, token.attrs, content))
    return found, definitions


def random_markdown(generator):
    def line():
        start = "".join(generator.choices(_STARTS, k=generator.randint(1, 2)))
        pieces = generator.choices(_PIECES, k=generator.randint(1, 6))
        prose = "".join(piece + generator.choice(["", " ", " "]) for piece in pieces)
        return start + (generator.choice(_LINES) if generator.random() < 0.45 else prose)

    return "\n".join(line() for _ in range(generator.randint(1, 8))) + "\n"


def random_edits(text, generator):
    """What a careless corrector might do to each word, with the mark or space after it and with the next word."""
    edits = []
    for match in re.finditer(r"[a-z]+" if generator.random() < 0.5 else r"[a-z]+(?:[^a-z]{1,3}[a-z]+|[^a-z])?", text):
        before = match[0]
        after = generator.choice([before.replace("o", "q") + "z", "z" + before, "zz", "1", "", "z z", "z."])
        edits.append(Edit(*match.span(), before, after))
    return tuple(edits)
