"""The options of a route search, checked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, TypedDict, cast

from hazroute import notices
from hazroute.errors import InputError
from hazroute.exposure.naming import is_peak, parse_measure
from hazroute.places.finding import Where
from hazroute.population.model import Population
from hazroute.response.standard import Standard
from hazroute.routing.exclusions import EXCLUSIONS
from hazroute.routing.query.keep_to import NETWORKS
from hazroute.routing.search.solve import Settings
from hazroute.routing.timing.departure import parse_departure
from hazroute.rules.loads import DEFAULT_VEHICLE, VEHICLES, Cargo, Load, strictest_code, tunnel_letters
from hazroute.sources.cargoes.load import find_cargoes
from hazroute.sources.vehicles import PLAUSIBLE_SIZES, check_size, read_axle_load_t, read_weight_t
from hazroute.support import limits, unit_system
from hazroute.support.libraries import pd, shapely
from hazroute.support.words import quoted
from hazroute.tables import units
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ReadOptions, ResultOptions
from hazroute.tables.units import Quantity

# In metres or tonnes: wide enough for any abnormal load, and narrow enough to catch feet and pounds.
_LONGEST_STOP_H = 72
_SUSPECT_LENGTH_M = 30  # a longer vehicle, written without a unit, may be meant in feet


class LoadOptions(TypedDict, total=False):
    """Keywords that describe the load. A bare number is in metres or tonnes.

    Attributes
    ----------
    cargo
        A name or UN number, or a list of them for a mixed load. Without it, the strictest rules apply.
    hazard_class
        The placard's class, for a UN number that no table has.
    cargo_table
        A file of further cargoes.
    buffer, tunnel_code, flammable, pollutes_water
        Override what the cargo sets.
    packaged
        Take the second letter of a split tunnel code.
    vehicle
        ``eu-semi`` (default), ``us-semi``, ``rigid-tanker`` or ``van``.
    height, width, length, weight
        Override the vehicle's. The weight is its permitted maximum, not today's.
    axle_load
        The load on the heaviest axle. By default, the most that such a vehicle of this weight may have.
    ferries
        Allow ferries.
    """

    cargo: str | int | Sequence[str | int] | None
    hazard_class: str | float | None
    cargo_table: FilePath | None
    buffer: Quantity | None
    tunnel_code: str | None
    flammable: bool | None
    pollutes_water: bool | None
    packaged: bool | None
    vehicle: str | None
    height: Quantity | None
    width: Quantity | None
    length: Quantity | None
    weight: Quantity | None
    axle_load: Quantity | None
    ferries: bool | None


class RouteOptions(LoadOptions, ResultOptions, total=False):
    """Keywords of :func:`plan_routes`, :func:`score_route` and :func:`plan_batch`.

    They add to :class:`LoadOptions` and :class:`ReadOptions`. None means the default.

    Attributes
    ----------
    exposure
        ``people`` (default), ``person-km``, ``link-sum``, ``link-inverse-distance``, ``link-max``,
        ``risk``, ``peak``, ``peak:NAME``, ``column:NAME`` or ``column:A*B``.
    rates
        A table of crash rates by road class, in place of FMCSA's.
    day_population
        Who is there by day, as :func:`load_population` takes or returns it.
    minimize
        ``distance`` (default) or ``time``.
    method, k
        ``exact`` (default), or ``yen`` for the best of the k shortest routes (100).
    max_detour
        How much more than the shortest a route may cost, such as ``"25%"``.
    tolerance
        Accept a front within this share of the exact one, such as ``"1%"``.
    memory_limit
        For the search (``"4GB"``). On reaching it, the search falls back to a tolerance.
    roads
        ``main`` (default) keeps minor streets for a trip's ends, and bars awkward turns; ``all`` lifts both.
    avoid
        Polygons to stay out of: a vector file, a GeoDataFrame, a shapely geometry or its WKT.
    restrictions
        A file or a frame of rules to lay over the network, such as an official register; or a list of them.
    exclude
        ``tunnels``, ``level-crossings`` or ``unpaved``, or a list of them.
    keep_to
        ``designated`` or ``motorways``: use other roads only to reach that network.
    depart
        A datetime, or text such as ``"2027-03-08 06:00"`` or ``"now"``. Without an offset it is local at the origin.
    stop_time
        The time spent at each stop between the ends, such as ``"30min"``.
    snap_radius
        Let a point join any road within this distance, if that saves a long detour.
    show
        How many routes to show (8), or ``"all"``.
    units
        ``metric`` (default) or ``imperial``, for sentences and reports.
    existing, within, turnout
        Stations (a file, a list of places, or ``"osm"``) and their standard (``"8min"``),
        to report response along each route.
    """

    exposure: str | None
    rates: "FilePath | pd.DataFrame | None"
    day_population: "Population | FilePath | pd.DataFrame | Sequence[FilePath] | None"
    minimize: Literal["distance", "time"] | None
    method: Literal["exact", "yen"] | None
    k: int | None
    max_detour: Quantity | None
    tolerance: Quantity | None
    memory_limit: str | int | None
    roads: Literal["main", "all"] | None
    avoid: "FilePath | pd.DataFrame | shapely.Geometry | None"
    restrictions: "FilePath | pd.DataFrame | Sequence[FilePath | pd.DataFrame] | None"
    exclude: str | Sequence[str] | None
    keep_to: Literal["designated", "motorways"] | None
    depart: str | datetime | None
    stop_time: Quantity | None
    snap_radius: Quantity | None
    show: int | Literal["all"] | None
    existing: "FilePath | pd.DataFrame | Sequence[Where] | None"
    within: Quantity | None
    turnout: Quantity | None


@dataclass(frozen=True)
class Request:
    """Checked options. ``show`` is None for all routes, and ``idle_k`` says that `-k` was passed to no effect."""

    load: Load
    cargoes: tuple[Cargo, ...]
    rates: Any
    day_population: Any
    load_was_given: bool
    vehicle_was_given: bool
    cargo_table: Any
    idle_k: bool
    reading: Reading
    measure: str
    minimize: str
    search: Settings
    main_roads: bool
    avoid: Any
    restrictions: tuple[Any, ...]
    exclude: tuple[str, ...]
    keep_to: str | None
    depart: datetime | None
    stop_s: float
    snap_radius_m: float | None
    show: int | None
    existing: Any
    standard: Standard
    unit_system: str = field(default_factory=unit_system.system)


def check_options(options: RouteOptions) -> Request:
    passed = units.passed_options(options, RouteOptions)
    load_options = {key: passed[key] for key in LoadOptions.__annotations__ if key in passed}
    read_options = {key: passed[key] for key in ReadOptions.__annotations__ if key in passed}
    if "existing" not in passed and ("within" in passed or "turnout" in passed):
        raise InputError("`--within` and `--turnout` describe stations; give those with `--existing`")
    show = passed.get("show", 8)
    reading = Reading.of(cast(ReadOptions, read_options))
    search = _search_settings(passed)
    cargoes = find_cargoes(passed.get("cargo"), passed.get("hazard_class"), passed.get("cargo_table"), reading)
    measure = parse_measure(passed.get("exposure", "people"))
    if search.k and is_peak(measure):
        raise InputError("`--exposure peak` has its own exact search, so it does not go with `--method yen`")
    describes_load = bool(load_options.keys() - {"buffer", "ferries", "packaged"})
    is_empty = [cargo.name for cargo in cargoes] == ["none"]
    excluded = [units.choice(name, "--exclude", EXCLUSIONS) for name in units.one_or_more(passed.get("exclude", ()))]
    return Request(
        load=make_load(load_options, cargoes),
        cargoes=tuple(cargoes),
        rates=passed.get("rates"),
        day_population=passed.get("day_population"),
        cargo_table=passed.get("cargo_table"),
        idle_k="k" in passed and search.k is None,
        load_was_given=describes_load and not is_empty,
        vehicle_was_given=not load_options.keys().isdisjoint({"vehicle", "height", "width", "length", "weight"}),
        reading=reading,
        measure=measure,
        minimize=units.choice(passed.get("minimize", "distance"), "--minimize", ("distance", "time")),
        search=search,
        main_roads=units.choice(passed.get("roads", "main"), "--roads", ("main", "all")) == "main",
        avoid=passed.get("avoid"),
        restrictions=units.one_or_more(passed.get("restrictions", ())),
        exclude=tuple(name for name in EXCLUSIONS if name in excluded),
        keep_to=units.choice(passed["keep_to"], "--keep-to", NETWORKS) if "keep_to" in passed else None,
        depart=parse_departure(passed["depart"]) if "depart" in passed else None,
        stop_s=_stop_time_s(passed.get("stop_time", 0)),
        snap_radius_m=units.metres(passed["snap_radius"], "--snap-radius") if "snap_radius" in passed else None,
        show=None if str(show).lower() == "all" else units.whole(show, "--show", 1),
        existing=passed.get("existing"),
        standard=Standard.parse(passed.get("within", "8min"), passed.get("turnout"), None),
    )


def _stop_time_s(written: Quantity) -> float:
    """A bare 30 is seconds in Python, as every time is. As text it is more likely minutes, so it needs its unit."""
    amount, unit = units.split(written, "--stop-time", "30min")
    if amount and not unit and isinstance(written, str):
        raise InputError(f"`--stop-time {quoted(written)}` needs a unit; write one like {amount:g}min")
    stop_s = units.seconds(written, "--stop-time", zero=True)
    limits.check(stop_s / 3600, _LONGEST_STOP_H, "`--stop-time` in hours", "plan the legs as separate trips")
    return stop_s


def _search_settings(passed: dict[str, Any]) -> Settings:
    yen = units.choice(passed.get("method", "exact"), "--method", ("exact", "yen")) == "yen"
    k = units.whole(passed.get("k", 100), "-k", 1)
    limits.check(k, limits.K, "-k", "the exact method needs no k")
    tolerance = units.share(passed.get("tolerance", 0), "--tolerance")
    if yen and tolerance:
        raise InputError("`--tolerance` belongs to the exact method, not to `--method yen`")
    return Settings(
        k=k if yen else None,
        max_detour=units.share(passed["max_detour"], "--max-detour") if "max_detour" in passed else None,
        tolerance=tolerance,
        memory_bytes=units.memory_bytes(passed.get("memory_limit", "4GB"), "--memory-limit"),
    )


def _check_vehicle(load: Load, passed: dict[str, Any]) -> None:
    for dimension in PLAUSIBLE_SIZES:
        check_size(dimension, load.weight_t if dimension == "weight" else getattr(load, f"{dimension}_m"))
    if load.length_m > _SUSPECT_LENGTH_M and not re.search("[a-z']", str(passed["length"]).lower()):
        message = f"The vehicle's length has no unit and was read as {load.length_m:g} m. If it is in feet, add ft."
        notices.warn("unit-assumed", message)


def make_load(passed: dict[str, Any], cargoes: Sequence[Cargo]) -> Load:
    """A mixed load takes the strictest of each rule."""
    cargoes = [cargo for cargo in cargoes if cargo.name != "none"] or cargoes

    def metres(key: str, default: float) -> float:
        return units.metres(passed.get(key, default), f"--{key}")

    written = str(passed.get("tunnel_code", strictest_code(cargo.tunnel_code for cargo in cargoes)))
    letters = tunnel_letters(written)
    if letters is None:
        raise InputError(f"`--tunnel-code {quoted(written)}` is not known; write B, C, D, E, one like C/D, or none")
    bulk_code, packaged_code = letters
    code = packaged_code if passed.get("packaged") else bulk_code
    flammable = bool(passed.get("flammable", any(cargo.flammable for cargo in cargoes)))
    pollutes_water = bool(passed.get("pollutes_water", any(cargo.pollutes_water for cargo in cargoes)))
    vehicle = units.choice(passed.get("vehicle", DEFAULT_VEHICLE), "--vehicle", VEHICLES)
    height, width, length, weight = VEHICLES[vehicle]
    weight_t = read_weight_t(passed.get("weight", weight), "--weight", vehicle)
    load = Load(
        cargo=" + ".join(cargo.name for cargo in cargoes),
        buffer_m=metres("buffer", max(cargo.buffer_m for cargo in cargoes)),
        hazardous=cargoes[0].name != "none" or bool(code) or flammable or pollutes_water,
        tunnel_code=code,
        flammable=flammable,
        pollutes_water=pollutes_water,
        height_m=metres("height", height),
        width_m=metres("width", width),
        length_m=metres("length", length),
        weight_t=weight_t,
        ferries=bool(passed.get("ferries")),
        axle_load_t=read_axle_load_t(passed.get("axle_load"), vehicle, weight_t),
    )
    _check_vehicle(load, passed)
    limits.check(load.buffer_m, limits.BUFFER_M, "`--buffer` in metres", "check its unit")
    return load
