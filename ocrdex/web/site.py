"""What the routes share."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from fastapi import Depends, HTTPException, Request

from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.searcher import Index
from ocrdex.text.edits import Correction

if TYPE_CHECKING:
    from ocrdex.web.review_desk import Desk


class Served:
    def __init__(self, index: Index, options: SearchOptions, public_url: str | None = None) -> None:
        self.index, self._options = index, options
        self.public_url = public_url  # where readers reach the server, if that is behind a proxy
        self.review: Desk | None = None  # None unless readers may decide on words

    def options(self, repair: bool) -> SearchOptions:
        return self._options if repair else replace(self._options, repair=False, garble="none", model=None)

    def document(self, doc_id: str) -> Correction:
        """With the review's decisions applied."""
        try:
            stored = self.index.document(doc_id)
        except KeyError:
            raise HTTPException(404, f"The index has no document {doc_id!r}.") from None
        return self.review.applied(stored) if self.review else stored


async def _site(request: Request) -> Served:
    site: Served = request.app.state.site
    return site


Site = Annotated[Served, Depends(_site)]
