"""The JSON API, and the application that holds it and the page."""

from collections.abc import Callable
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from hazroute.errors import HazrouteError, InputError
from hazroute.spelling import speaking
from hazroute.support.version import VERSION
from hazroute.web import advice, page
from hazroute.web.guard import Guard
from hazroute.web.jobs import Jobs, lane_of
from hazroute.web.replies import as_json
from hazroute.web.request import Refusal, RouteRequest, SiteRequest, validation_message
from hazroute.web.service import PlanningService

_OPENAPI_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The command's JSON; docs/json.md has its keys.",
        "content": {"application/json": {"schema": {"type": "object", "required": ["schema", "kind", "summary"]}}},
    },
    "4XX": {"model": Refusal, "description": "Bad input (400), no answer (422), or a request that is not allowed."},
}


def _message_and_status(error: Exception, *, is_for_page: bool) -> tuple[str, int]:
    if isinstance(error, RequestValidationError):
        return validation_message(error.errors()), 400
    if isinstance(error, HTTPException):
        return error.detail, error.status_code
    if isinstance(error, MemoryError):
        return "there is not enough memory for this", 422
    assert isinstance(error, HazrouteError)
    message = advice.page_error(error) if is_for_page else advice.api_error(error)
    return message, 400 if isinstance(error, InputError) else 422


def _error_response(http_request: Request, error: Exception) -> Response:
    message, status = _message_and_status(error, is_for_page=http_request.url.path.startswith("/page/"))
    # To the page, "there is no legal route" is an answer, but its browser would log a 4xx as a fault.
    if http_request.headers.get("x-errors") == "as-answers":
        status = 200
    return as_json({"error": message}, status)


def make_app(service: PlanningService, jobs: Jobs) -> FastAPI:
    # FastAPI's own pages for the description fetch their scripts from the internet.
    app = FastAPI(title="hazroute", version=VERSION, docs_url=None, redoc_url=None)
    app.add_middleware(Guard)
    for error_type in (RequestValidationError, HTTPException, HazrouteError, MemoryError):
        app.add_exception_handler(error_type, _error_response)

    def answer(request: RouteRequest | SiteRequest, planner: Callable[[dict[str, Any]], Any]) -> Response:
        """The answer is worded as the command line's, but an error names the request's own keywords."""
        with speaking("flags"):
            plan = planner(service.keywords(request))
            return as_json(advice.with_followable_notices(plan, advice.API_FLAGS).to_dict())

    @app.post("/api/route", responses=_OPENAPI_RESPONSES)
    async def route(request: RouteRequest, http_request: Request) -> Response:
        """The legal trade-offs between a short route and one that passes few people, as `hazroute route --json`."""
        return await jobs.run(http_request, "route", lambda: answer(request, service.route))

    @app.post("/api/site", responses=_OPENAPI_RESPONSES)
    async def site(request: SiteRequest, http_request: Request) -> Response:
        """Where stations go, or whom today's reach, as `hazroute site --json`."""
        return await jobs.run(http_request, lane_of(request), lambda: answer(request, service.site))

    app.include_router(page.router(service, jobs), include_in_schema=False)
    return app
