"""The JSON API, and the application that holds it and the page."""

from collections.abc import Callable
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from hazroute.errors import HazrouteError, InputError
from hazroute.spelling import speaking
from hazroute.support.version import VERSION
from hazroute.web import page
from hazroute.web.asks import Refusal, RouteAsk, SiteAsk, complaint
from hazroute.web.desk import Desk
from hazroute.web.guard import Guard
from hazroute.web.jobs import Jobs, lane_of
from hazroute.web.replies import as_json

_REPLIES: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The command's JSON; docs/json.md has its keys.",
        "content": {"application/json": {"schema": {"type": "object", "required": ["schema", "kind", "summary"]}}},
    },
    "4XX": {"model": Refusal, "description": "Bad input (400), no answer (422), or a request that is not allowed."},
}


def _reason(error: Exception) -> tuple[str, int]:
    if isinstance(error, RequestValidationError):
        return complaint(error.errors()), 400
    if isinstance(error, HTTPException):
        return error.detail, error.status_code
    if isinstance(error, MemoryError):
        return "there is not enough memory for this", 422
    return str(error), 400 if isinstance(error, InputError) else 422


def _refuse(request: Request, error: Exception) -> Response:
    text, status = _reason(error)
    # To the page, "there is no legal route" is an answer, but its browser would log a 4xx as a fault.
    return as_json({"error": text}, 200 if request.headers.get("x-errors") == "as-answers" else status)


def make_app(desk: Desk, jobs: Jobs) -> FastAPI:
    # FastAPI's own pages for the description fetch their scripts from the internet.
    app = FastAPI(title="hazroute", version=VERSION, docs_url=None, redoc_url=None)
    app.add_middleware(Guard)
    for kind in (RequestValidationError, HTTPException, HazrouteError, MemoryError):
        app.add_exception_handler(kind, _refuse)

    def answer(ask: RouteAsk | SiteAsk, plan: Callable[[dict[str, Any]], Any]) -> Response:
        """The answer is worded as the command line's, but an error names the request's own keywords."""
        try:
            with speaking("flags"):
                return as_json(plan(desk.keywords(ask)).to_dict())
        except HazrouteError as error:
            with speaking("keywords"):
                raise type(error)(*error._marked) from None

    @app.post("/api/route", responses=_REPLIES)
    async def route(ask: RouteAsk, request: Request) -> Response:
        """The legal trade-offs between a short route and one that passes few people, as `hazroute route --json`."""
        return await jobs.run(request, "route", lambda: answer(ask, desk.route))

    @app.post("/api/site", responses=_REPLIES)
    async def site(ask: SiteAsk, request: Request) -> Response:
        """Where stations go, or whom today's reach, as `hazroute site --json`."""
        return await jobs.run(request, lane_of(ask), lambda: answer(ask, desk.site))

    app.include_router(page.router(desk, jobs), include_in_schema=False)
    return app
