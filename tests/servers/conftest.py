import os
from contextlib import ExitStack, closing

import pytest
from search_servers import VARIABLE, OpenSearch, Solr

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction


@pytest.fixture(scope="session")
def installed():
    if not os.environ.get(VARIABLE):
        pytest.skip(f"needs Solr and OpenSearch: `make test-servers` installs them, and names them in {VARIABLE}")
    return os.environ[VARIABLE]


@pytest.fixture(scope="session")
def both(installed):
    with ExitStack() as stack:
        servers = [stack.enter_context(closing(kind(installed).launch())) for kind in (Solr, OpenSearch)]
        yield {server.kind: server.wait() for server in servers}


@pytest.fixture(params=["solr", "opensearch"])
def server(request, both):
    return both[request.param]


@pytest.fixture(autouse=True)
def no_credentials(monkeypatch):
    for name in [name for name in os.environ if name.startswith("OCRDEX_SERVER_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def index_of(tmp_path_factory):
    """An index of texts or corrections by id, with no corrector to wait for."""

    def build(documents, lang="en", terms=None):
        path = tmp_path_factory.mktemp("index") / "ix"
        corrections = [Correction(Document(i, one)) if isinstance(one, str) else one for i, one in documents.items()]
        index_corrections(corrections, path, Analysis.choose(lang, "expand", terms))
        return path

    return build
