"""`ocrdex serve`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    index: Annotated[Path, typer.Argument(metavar="INDEX", help="A folder that `ocrdex index` wrote.")],
    host: Annotated[str, typer.Option(help="The address to listen on. 0.0.0.0 opens it to the network.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="0 takes any free port.")] = 8000,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A host name to answer to, as behind a proxy. Repeatable.")
    ] = None,
    allow_origin: Annotated[
        list[str] | None,
        typer.Option(metavar="SITE", help="A site, or *, whose pages may read IIIF and search results. Repeatable."),
    ] = None,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where readers reach this server through a proxy, for IIIF.")
    ] = None,
    review: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Let readers put words right, and add their decisions here.")
    ] = None,
    garble: Annotated[str, typer.Option(metavar="METHOD", help="Garble queries, as `ocrdex search` does.")] = "none",
    model: Annotated[Path | None, typer.Option(help="With --garble: the model whose channel garbles.")] = None,
) -> None:
    """Search an index in the browser, or through a JSON API."""
    from ocrdex.api.serve import serve
    from ocrdex.indexing.options import SearchOptions

    options = SearchOptions(garble=garble, model=model)
    serve(
        index,
        host=host,
        port=port,
        allowed_hosts=allow_host or (),
        options=options,
        allowed_origins=allow_origin or (),
        public_url=public_url,
        review=review,
    )
