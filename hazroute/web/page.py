"""What the planning page asks for. None of it is a public interface."""

from pathlib import Path
from typing import Annotated, Any, Literal

import fastapi
import numpy as np
from fastapi import APIRouter, Request, Response

from hazroute.exposure.measures import MEASURES
from hazroute.places.finding import FAR_M, find_place
from hazroute.report import basemap
from hazroute.report.leaflet import asset, leaflet
from hazroute.rules.loads import VEHICLES
from hazroute.sources.cargoes.built_in import built_in
from hazroute.spelling import speaking
from hazroute.support import earth
from hazroute.web import atlas
from hazroute.web.asks import LoadAsk, RoadAsk, RouteAsk, SiteAsk
from hazroute.web.desk import Desk
from hazroute.web.gazetteer import suggestions, town_at
from hazroute.web.jobs import Jobs, lane_of
from hazroute.web.plans import Plans
from hazroute.web.replies import as_json

_ASSETS = Path(__file__).with_name("assets")
_SHARED, _OWN = (
    ("map", "chart", "driver", "routes", "sites"),
    ("link", "fields", "atlas", "trip", "stations", "planner"),
)
_TYPES = {"html": "text/html", "gpx": "application/gpx+xml", "gpkg": "application/geopackage+sqlite3"}
Zoom = Annotated[int, fastapi.Path(ge=0, le=20)]
Tile = Annotated[int, fastapi.Path(ge=-(2**20), le=2**20)]
Degrees = Annotated[float, fastapi.Query(ge=-1e4, le=1e4)]


def _own(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _setup(desk: Desk) -> dict[str, Any]:
    network, stations = desk.network, desk.stations
    has_people = desk.population or network.population_file or network.osm_file
    rows = zip(stations.ids, stations.places, stations.turnouts_s.tolist(), stations.capacities.tolist())
    return {
        "name": network.name,
        "bounds": network.lines and basemap.bounds(network.lines.lonlat),
        "fromOsm": "OpenStreetMap" in network.credit,
        "isTimed": network.arc_s is not None,
        "cargoes": [[own.name, own.un_numbers[:1], own.aliases] for own in built_in() if own.name != "default"],
        "vehicles": list(VEHICLES),
        "measures": [*(MEASURES if has_people else ["people"]), *(f"column:{own}" for own in network.cost_columns)],
        "stations": [
            {"id": label, "name": place.name, "lat": place.lat, "lon": place.lon}
            | {name: own for name, own in zip(("turnout_s", "capacity"), more) if not np.isnan(own)}
            for label, place, *more in rows
        ],
    }


def _files(routes: APIRouter, desk: Desk) -> None:
    @routes.get("/")
    def page() -> Response:
        return Response(_own("planner.html"), media_type="text/html")

    @routes.get("/page/style.css")
    def style() -> Response:
        return Response("\n".join([leaflet()[0], asset("report.css"), _own("planner.css")]), media_type="text/css")

    @routes.get("/page/script.js")
    def script() -> Response:
        parts = [leaflet()[1], *(asset(f"{name}.js") for name in _SHARED), *(_own(f"{name}.js") for name in _OWN)]
        return Response(";\n".join(parts), media_type="text/javascript")

    @routes.get("/page/setup")
    def setup() -> Response:
        return as_json(desk.network.memo("page setup", lambda: _setup(desk)))

    @routes.get("/page/places")
    def places(text: Annotated[str, fastapi.Query(max_length=200)]) -> Response:
        return as_json([own._asdict() for own in suggestions(desk.network, text)])


def _map(routes: APIRouter, desk: Desk) -> None:
    @routes.get("/page/roads/{z}/{x}/{y}")
    def roads(z: Zoom, x: Tile, y: Tile) -> Response:
        return as_json(atlas.roads_tile(desk.network, z, x, y))

    @routes.post("/page/closed/{z}/{x}/{y}")
    def closed(z: Zoom, x: Tile, y: Tile, ask: LoadAsk) -> Response:
        return as_json(atlas.closed_tile(desk.network, desk.legality(ask), z, x, y))

    @routes.get("/page/place")
    def place(text: Annotated[str, fastapi.Query(max_length=200)]) -> Response:
        with speaking("labels"):
            return as_json([(found := find_place(desk.network, text)).lat, found.lon])

    @routes.get("/page/view")
    def view(west: Degrees, south: Degrees, east: Degrees, north: Degrees) -> Response:
        return as_json(atlas.view(desk.network, desk.people(), earth.Box(west, south, east, north)))

    @routes.post("/page/road")
    def road(ask: RoadAsk) -> Response:
        with speaking("labels"):
            return as_json(atlas.road_at(desk.network, desk.legality(ask), ask.lon, ask.lat, min(ask.radius_m, FAR_M)))

    @routes.post("/page/town")
    def town(ask: RoadAsk) -> Response:
        return as_json(town_at(desk.network, ask.lon, ask.lat, ask.radius_m))


def router(desk: Desk, jobs: Jobs) -> APIRouter:
    routes, plans = APIRouter(), Plans(desk)
    _files(routes, desk)
    if desk.network.lines is not None:
        _map(routes, desk)

    @routes.post("/page/route")
    async def route(ask: RouteAsk, request: Request) -> Response:
        return await jobs.run(request, "route", lambda: as_json(plans.show(ask)))

    @routes.post("/page/site")
    async def site(ask: SiteAsk, request: Request) -> Response:
        return await jobs.run(request, lane_of(ask), lambda: as_json(plans.show(ask)))

    @routes.get("/page/jobs/{name}")
    async def follow(name: str) -> Response:
        return as_json((job := jobs.named(name)) and job.shown)

    @routes.delete("/page/jobs/{name}")
    async def cancel(name: str) -> Response:
        jobs.cancel(name)
        return as_json(None)

    @routes.get("/page/plans/{token}/{suffix}")
    def download(token: str, suffix: Literal["html", "gpx", "gpkg"]) -> Response:
        return Response(plans.file(token, suffix), 200, {"Content-Disposition": "attachment"}, _TYPES[suffix])

    return routes
