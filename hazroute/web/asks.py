"""What a request may hold. None of it is a path or an address, and all of it is bounded."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, StringConstraints

from hazroute.support.words import quoted

MOST_ROUTES, MOST_STOPS, MOST_STATIONS, MOST_CORNERS = 200, 25, 5000, 20_000
_FILES = ("network", "population", "cargo_table", "rates", "day_population", "along", "matrix", "incidents")

Text = Annotated[str, StringConstraints(strict=True, max_length=200)]
Number = Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]
Whole = Annotated[int, Field(strict=True, ge=0, le=10**9)]
Quantity = Text | Whole | Number
Latitude = Annotated[float, Field(strict=True, ge=-90, le=90)]
Longitude = Annotated[float, Field(strict=True, ge=-180, le=180)]
Where = Annotated[
    Text | Annotated[StrictInt, Field(ge=-(2**63), lt=2**63)] | tuple[Number, Number],
    Field(description="A name, a node id, or [lat, lon]."),
]


class _Ask(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    def keywords(self) -> dict[str, Any]:
        """Those that were given. Null means the default."""
        return {name: value for name, value in self if value is not None}


class Station(_Ask):
    """A station or a candidate with more to say than its place."""

    lat: Latitude
    lon: Longitude
    id: Text | None = None
    name: Text | None = None
    turnout_s: Annotated[Number, Field(ge=0)] | None = None
    capacity: Annotated[Number, Field(ge=0)] | None = None
    cost: Annotated[Number, Field(ge=0)] | None = None


Stations = Annotated[list[Where | Station], Field(max_length=MOST_STATIONS)]


class LoadAsk(_Ask):
    """The keywords of hazroute.LoadOptions."""

    cargo: Text | Whole | Annotated[list[Text | Whole], Field(max_length=20)] | None = None
    hazard_class: Quantity | None = None
    buffer: Quantity | None = None
    tunnel_code: Text | None = None
    flammable: StrictBool | None = None
    pollutes_water: StrictBool | None = None
    packaged: StrictBool | None = None
    vehicle: Text | None = None
    height: Quantity | None = None
    width: Quantity | None = None
    length: Quantity | None = None
    weight: Quantity | None = None
    ferries: StrictBool | None = None
    units: Literal["metric", "imperial"] | None = None


class RoadAsk(LoadAsk):
    """A load, and a point that was clicked."""

    lat: Latitude
    lon: Longitude
    radius_m: Annotated[Number, Field(gt=0, le=50_000)]


class RouteAsk(LoadAsk):
    """The keywords of hazroute.plan_routes. The network, the population and the stations are the server's."""

    origin: Where
    destination: Where
    via: Text | Annotated[list[Where], Field(max_length=MOST_STOPS)] | None = None
    exposure: Text | None = None
    minimize: Text | None = None
    method: Text | None = None
    k: Annotated[Whole, Field(le=5000)] | None = None
    max_detour: Quantity | None = None
    tolerance: Quantity | None = None
    memory_limit: Annotated[Text | StrictInt | None, Field(description="At most 1GB, the default here.")] = None
    roads: Text | None = None
    avoid: Annotated[dict[str, Any] | None, Field(description="GeoJSON of polygons.")] = None
    snap_radius: Quantity | None = None
    show: Annotated[Whole, Field(le=MOST_ROUTES)] | Literal["all"] | None = None
    existing: Annotated[Literal["osm"] | Stations | None, Field(description="An empty list means none.")] = None
    within: Quantity | None = None
    turnout: Quantity | None = None


class SiteAsk(_Ask):
    """The keywords of hazroute.plan_sites. The network, the population and the stations are the server's."""

    model: Text | None = None
    within: Quantity | None = None
    stations: Whole | None = None
    budget: Quantity | None = None
    share: Quantity | None = None
    sweep: Text | Annotated[list[Whole], Field(max_length=200)] | None = None
    candidates: Stations | None = None
    existing: Annotated[Literal["osm"] | Stations | None, Field(description="An empty list means none.")] = None
    straight_line: StrictBool | None = None
    turnout: Quantity | None = None
    time_limit: Annotated[Quantity | None, Field(description="At most 120 s.")] = None
    seed: Whole | None = None
    travel: Text | None = None
    move: Whole | None = None
    busy: Quantity | None = None
    capacity: Quantity | None = None
    units: Literal["metric", "imperial"] | None = None


class Refusal(BaseModel):
    """Any reply with a status from 400 to 499."""

    error: str


def complaint(errors: Sequence[Any]) -> str:
    """One sentence for the first field that is wrong."""
    name = next((part for part in errors[0]["loc"][1:2] if isinstance(part, str)), None)
    if name is None:
        return "the body must be a JSON object, sent as application/json"
    own = [error for error in errors if error["loc"][1:2] == (name,)]
    is_whole_field = len(own[0]["loc"]) == 2
    if is_whole_field and own[0]["type"] == "missing":
        return f"{name} is missing"
    if is_whole_field and own[0]["type"] == "extra_forbidden":
        return (
            f"{name} is a file, and no request can name one" if name in _FILES else f"{quoted(name)} is no keyword here"
        )
    # Of the forms that it may take, the one that it came closest to says the most.
    if closest := next((error for error in own if not error["type"].endswith(("_type", "literal_error"))), None):
        return f"{name}: {closest['msg'][0].lower()}{closest['msg'][1:]}"
    forms = {
        "avoid": "GeoJSON, never a file",
        "existing": '"osm" or a list of places, never a file',
        "candidates": "a list of places, never a file",
    }
    forms |= dict.fromkeys(("origin", "destination"), "a name, a node id or [lat, lon]") | {"via": "a list of places"}
    return f"{name} must be {forms[name]}" if name in forms else f"{name} cannot be {quoted(own[0]['input'])}"
