"""Messages that name an option which no request can set. Each is told where that option can be given."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar

from hazroute.errors import HazrouteError
from hazroute.notices import Noticed
from hazroute.spelling import LABELS, speaking, spelled
from hazroute.support import words
from hazroute.web.request import RouteRequest, SiteRequest

R = TypeVar("R", bound=Noticed)
API_FLAGS = frozenset(
    f"--{field.replace('_', '-')}" for field in (*RouteRequest.model_fields, *SiteRequest.model_fields)
) | {"-k"}
PAGE_FLAGS = frozenset(LABELS)
SERVER_FLAGS = frozenset(
    {"--network", "--nodes", "--places", "--population", "--existing", "--restrictions"}
    | {"--column", "--column-units", "--column-values", "--where", "--layout", "--length-unit"}
    | {"--crs", "--encoding", "--decimal", "--sheet", "--layer"}
)
_FLAG = re.compile(r"(?<![\w-])(?:--[a-z][a-z-]*|-k\b)")
_MARKED_FLAG = re.compile(r"`(--?[a-z][a-z-]*)[^`]*`")
_USERS_TEXT = re.compile(r'"[^"]*"')
_MORE_MEMORY = re.compile(r"[Rr]aise (--memory-limit|memory_limit=)")


def _with_remarks(message: str, own_flags: Collection[str]) -> str:
    """It reads the finished text, as the notices of the server's files were worded when it started."""
    flags = [flag for flag in dict.fromkeys(_FLAG.findall(_USERS_TEXT.sub("", message))) if flag not in own_flags]
    remarks = []
    if at_start := [flag for flag in flags if flag in SERVER_FLAGS]:
        remarks.append(f"Only the command that starts the server takes {words.listing(at_start)}")
    if elsewhere := [flag for flag in flags if flag not in SERVER_FLAGS]:
        remarks.append(f"Only the command line takes {words.listing(elsewhere)}")
    if "--memory-limit" in own_flags and _MORE_MEMORY.search(message):
        remarks.append("Only the command line allows over 1GB")
    if not remarks:
        return message
    ending = "." if message.endswith(".") else ""
    return ". ".join([message.removesuffix("."), *remarks]) + ending


def with_followable_notices(plan: R, own_flags: Collection[str]) -> R:
    notices = (replace(notice, message=_with_remarks(notice.message, own_flags)) for notice in plan.notices)
    return plan._with(notices=tuple(notices))


def _as_keyword_or_flag(option: re.Match[str]) -> str:
    with speaking("keywords" if option[1] in API_FLAGS else "flags"):
        return spelled(option[0])


def api_error(error: HazrouteError) -> str:
    """It names the request's own fields as keywords."""
    return _with_remarks(_MARKED_FLAG.sub(_as_keyword_or_flag, str(error._marked[0])), API_FLAGS)


def page_error(error: HazrouteError) -> str:
    with speaking("labels"):
        return _with_remarks(spelled(str(error._marked[0])), PAGE_FLAGS)
