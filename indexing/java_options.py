"""The options that Java starts with.

`JAVA_TOOL_OPTIONS` and `_JAVA_OPTIONS` reach every Java on a machine, and are mostly meant for other programs. A second
collector, an agent or another release's flag would end this process before Python could say why. So Java does not see
those variables, and is given only the options in them that are safe and that a user may need.
"""

import os
import re
import shlex
from collections.abc import Mapping

VARIABLES = ("JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS")  # the later one wins, as in Java
SMALLEST_HEAP = 256 << 20

_OWN = (
    "-Xrs",  # Ctrl-C and SIGTERM stay Python's
    "-XX:+UseSerialGC",  # with a small young generation, the heap stays near what is in use
    "-Xms96m",
    "-Xmn48m",
    "-XX:-UsePerfData",  # no files left in /tmp after a kill
    "--enable-native-access=ALL-UNNAMED",
)
_HEAP = re.compile(r"(?:-Xmx|-XX:MaxHeapSize=)([0-9]{1,20})([kKmMgGtT]?)")
_SHARE = re.compile(r"-XX:MaxRAMPercentage=(100|[0-9]{1,2}(\.[0-9]+)?|100\.0+)")
_PROPERTY = re.compile(r"-D(java\.io\.tmpdir|org\.apache\.lucene\.[\w.]+)=.*")


def java_options(environment: Mapping[str, str]) -> list[str]:
    options = list(_OWN)
    for option in (option for name in VARIABLES for option in _split(environment.get(name, ""))):
        if heap := _HEAP.fullmatch(option):
            size = int(heap[1]) * 1024 ** " kmgt".index(heap[2].lower() or " ")
            memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
            options.append(f"-Xmx{max(SMALLEST_HEAP, min(size, memory)) >> 20}m")
        elif _SHARE.fullmatch(option) or _PROPERTY.fullmatch(option):
            options.append(option)
    return options


def _split(options: str) -> list[str]:
    try:
        return shlex.split(options)
    except ValueError:  # an open quote
        return options.split()
