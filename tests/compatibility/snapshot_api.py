"""Print the public API: each name's signature or fields, and those of the records that they mention.

After a deliberate change: python tests/compatibility/snapshot_api.py > tests/compatibility/public_api.txt
It reads the source, since the way Python prints annotations differs between versions.
"""

import ast
import inspect
import sys
from pathlib import Path

import ocrdex


def header(node):
    decorators = "".join(f"@{ast.unparse(decorator)} " for decorator in node.decorator_list)
    if isinstance(node, ast.ClassDef):
        return f"{decorators}class {node.name}({', '.join(map(ast.unparse, node.bases))})"
    return f"{decorators}def {node.name}({ast.unparse(node.args)}) -> {ast.unparse(node.returns)}"


def members(node):
    for member in node.body:
        if isinstance(member, ast.AnnAssign):
            name, line = member.target.id, ast.unparse(member)
        elif isinstance(member, ast.FunctionDef):
            name, line = member.name, header(member)
        else:
            continue
        if not name.startswith("_") or (name.endswith("__") and name != "__post_init__"):
            yield f"    {line}"


def snapshot():
    waiting, described = [getattr(ocrdex, name) for name in ocrdex.__all__], {}
    while waiting:
        thing = waiting.pop()
        if thing in described:
            continue
        node = ast.parse(inspect.getsource(thing)).body[0]
        lines = [header(node), *(members(node) if isinstance(node, ast.ClassDef) else ())]
        described[thing] = "\n".join(lines)
        words = set("".join(c if c.isalnum() else " " for c in described[thing]).split())
        for name, other in vars(sys.modules[thing.__module__]).items():
            if name in words and inspect.isclass(other) and other.__module__.startswith("ocrdex."):
                waiting.append(other)
    texts = sorted((thing.__name__, text) for thing, text in described.items())
    exported = f"exported: {' '.join(sorted(ocrdex.__all__))}\n\n"
    return exported + "".join(f"{text}\n" for _, text in texts) + transformers()


def transformers():
    """Read without importing, since PyTerrier is an extra."""
    tree = ast.parse(Path(ocrdex.__file__).with_name("pyterrier.py").read_text("utf-8"))
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef) and not node.name.startswith("_")]
    return "\nocrdex.pyterrier:\n" + "".join(f"{line}\n" for node in classes for line in (header(node), *members(node)))


if __name__ == "__main__":
    print(snapshot(), end="")
