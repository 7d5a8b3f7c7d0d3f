"""`ocrdex publish`."""

from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli.inputs import SKIPPED_STATUS
from ocrdex.text.progress import log


def command(
    index: Annotated[Path, typer.Argument(metavar="INDEX", help="An index that ocrdex built.")],
    url: Annotated[str, typer.Argument(metavar="URL", help="http://HOST:8983/solr/NAME or http://HOST:9200/NAME.")],
    to: Annotated[str, typer.Option(metavar="SERVER", help="solr or opensearch.")],
    add_fields: Annotated[
        bool, typer.Option("--add-fields", help="Add fields to the documents that NAME already has, matched by id.")
    ] = False,
    shards: Annotated[int | None, typer.Option(metavar="N", help="Shards of the new collection. Default: 1.")] = None,
    replicas: Annotated[
        int | None, typer.Option(metavar="N", help="Further copies of each shard. Default: the server's.")
    ] = None,
    batch: Annotated[int, typer.Option(metavar="N", help="The most documents in one request.")] = 500,
    skip_bad: Annotated[bool, typer.Option("--skip-bad", help="Finish even if some documents are rejected.")] = False,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FOLDER", help="Write the requests here, and send nothing.")
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Take the alias from a collection of your own; with -o, replace the folder."),
    ] = False,
) -> None:
    """Put an index on a Solr or OpenSearch server.

    The old collection answers until the new one is whole. After a failure, the same command resumes.
    Credentials come from OCRDEX_SERVER_USER and OCRDEX_SERVER_PASSWORD, or OCRDEX_SERVER_TOKEN.
    """
    from ocrdex.api.publishing import publish

    done = publish(
        index,
        url,
        to=to,
        add_fields=add_fields,
        shards=shards,
        replicas=replicas,
        batch=batch,
        skip_bad=skip_bad,
        out=out,
        overwrite=overwrite,
    )
    documents = f"{done.documents:,} document{'s' * (done.documents != 1)}"
    if out:
        log.info("Wrote %s to %s, and sent nothing. To send them: sh %s", documents, out, out / "send.sh")
        return
    kept = f" ({done.documents - done.sent:,} were there already)" if done.sent < done.documents else ""
    log.info("Published %s%s. Try: ocrdex search %s WORDS", documents, kept, done.url)
    if done.earlier:
        log.info("Earlier editions stay on the server until you delete them: %s.", ", ".join(done.earlier))
    if done.rejected:
        log.warning("It lacks the %s that the server rejected.", f"{len(done.rejected):,}")
        raise typer.Exit(SKIPPED_STATUS)
