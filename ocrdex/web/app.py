"""The application. The page is static, and builds itself from the JSON API."""

from collections.abc import Collection
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from fastapi.staticfiles import StaticFiles

from ocrdex import __version__
from ocrdex.text.errors import OcrdexError
from ocrdex.web import iiif, search_routes
from ocrdex.web.guard import Guard, problem
from ocrdex.web.review_access import Access
from ocrdex.web.site import Served


def create_app(
    site: Served, hosts: Collection[str] | None = None, origins: Collection[str] = (), access: Access | None = None
) -> FastAPI:
    """`hosts` are the only names that it answers to, and `origins` the other sites that may read its answers."""
    # FastAPI's own documentation pages load scripts from elsewhere.
    app = FastAPI(title="ocrdex", version=__version__, openapi_url="/api/openapi.json", docs_url=None, redoc_url=None)
    app.state.site = site
    app.add_middleware(Guard, hosts=hosts, origins=origins)

    @app.exception_handler(OcrdexError)
    def refused(request: Request, error: OcrdexError) -> Response:
        return problem(400, str(error))

    @app.exception_handler(RequestValidationError)
    def invalid(request: Request, error: RequestValidationError) -> Response:
        return problem(422, "; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()))

    app.include_router(search_routes.api)
    app.include_router(iiif.api)
    if site.review:
        from ocrdex.web.review_routes import review_api  # it loads the corrector's parts, which searching does without

        app.include_router(review_api(site.review, access or Access()))
    app.mount("/", StaticFiles(directory=Path(__file__).parent / "static", html=True))
    return app
