import argparse
import importlib
import re
import sys

from benchmarks.common import ROOT, timed
from benchmarks.papers.shared import Table
from ocrdex.text.errors import OcrdexError

GROUPS = (
    *("segments", "context_rules", "confusions", "problem_zones", "omni_font", "lm_fusion"),
    *("language_models", "estimates", "remedies", "retrieval", "default"),
)
MANUAL = ROOT / "docs" / "papers.md"


def write(table: Table) -> None:
    """Replace the table that follows this one's marker in the manual."""
    pattern = re.compile(rf"(<!-- table: {table.name} -->\n)(?:\|.*\n)*")
    manual, count = pattern.subn(lambda match: match[1] + table.markdown(), MANUAL.read_text(encoding="utf-8"))
    if count != 1:
        sys.exit(f"{MANUAL} must have one line <!-- table: {table.name} -->")
    MANUAL.write_text(manual, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description="Remake the papers' experiments.")
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--write", action="store_true", help="also put the tables into docs/papers.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups).difference(GROUPS):
        parser.error(f"no such group: {', '.join(sorted(unknown))}")
    for group in arguments.groups or GROUPS:
        with timed() as timing:
            for table in importlib.import_module(f"benchmarks.papers.{group}").tables():
                print(f"### {table.name}\n\n{table.markdown()}", flush=True)
                if arguments.write:
                    write(table)
        print(f"{group}: {timing.cpu_seconds:.0f} s of CPU", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except OcrdexError as error:
        sys.exit(str(error))
