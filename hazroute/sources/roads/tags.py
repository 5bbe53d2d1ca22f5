"""The columns of a road table that stand for OSM's tags, and their values as OSM writes them."""

import re

from hazroute import notices
from hazroute.rules import roads
from hazroute.sources.roads.directions import WORDS
from hazroute.sources.roads.guessing import NO_LIMIT, Region, guess_unit
from hazroute.support.words import fold, listing, quoted
from hazroute.tables import columns, files, units
from hazroute.tables.table import BLANKS, NO, YES, Table

_READ_PARTS = {
    *roads.SIDES,
    *roads.HAZMAT_KINDS,
    *roads.MODES,
    *roads.OF_TRAILERS,
    "goods",
    "hazmat",
    "conditional",
    "lanes",
    "physical",
}
_WHOLE_KEYS = (
    *roads.LEGAL_STEMS,
    *(f"hazmat:{kind}" for kind in roads.HAZMAT_KINDS),
    *(f"{stem}:{part}" for part in ("physical", "hgv", *roads.SIDES) for stem in (*roads.LEGAL_STEMS, "maxspeed")),
)
_ACCESS = dict.fromkeys((*YES, "allowed", "open", "permitted"), "yes")
_ACCESS |= dict.fromkeys((*NO, "closed", "banned", "prohibited"), "no")
_NEGATIVE = re.compile(r"clos|\bban(s|ned)?\b|prohib|restr|forbid|verbot|sperr|interdi|^(no|not|non) |privat")
# Words for ways that no truck may drive. Other classes that OSM lacks are left for the user to map.
NOT_ROAD_WORDS = re.compile(
    r"\b(foot ?(way|path|bridge)|walk ?(way)?|side ?walk|crosswalk|pedestrians?|paths?|pathway|trails?|stairs?|stairway"
    r"|steps|bike ?(way|path)?|bicycle|cycle ?(way|path|track)|bridle ?(way)?|rail ?(way|road)?|tram|river|stream|canal"
    r"|(fuss|geh|rad|wander|reit)weg|pfad|treppe|sentier|escalier|pieton(ne)?|piste cyclable|sendero|peatonal|ciclovia"
    r"|fietspad|voetpad|centroid( connector)?|paper street|unbuilt)\b"
)


def _key_of(header: str) -> str | None:
    name, unit = columns.parse_header(header)
    sized = name.startswith("max") and any(unit in known for known in (units.METRES, units.TONNES, units.KPH))
    text = re.sub(rf"[_. ]*[(\[]?{unit}[)\]]?$", "", header.lower()) if sized else header.lower()
    text = re.sub(r"^(hazmat|hgv|motor_vehicle|oneway|access|max[a-z]+)[_.]", r"\1:", text)
    text = re.sub(r"_(?=forward|backward|conditional|lanes)", ":", text)
    text = re.sub(r"^hazmat:([a-e])(?=$|:)", lambda match: f"hazmat:{match[1].upper()}", text)
    keys = (text, name.replace("motorvehicle", "motor_vehicle"))
    return next((k for k in keys if roads.ROAD_KEY.fullmatch(k) and _READ_PARTS.issuperset(k.split(":")[1:])), None)


def _is_cut(header: str) -> bool:
    stem = re.sub(r"(?<=^.{8})_[0-9]$", "", header.lower().replace(":", "_"))
    return len(header) == 10 and any(key.lower().replace(":", "_").startswith(stem) for key in _WHOLE_KEYS)


def _uncut(table: Table, column: int) -> str | None:
    """The key that a shapefile cut to ten letters, or to eight and a number."""
    header = table.headers[column]
    stem = re.sub(r"(?<=^.{8})_[0-9]$", "", header.lower().replace(":", "_"))
    is_shapefile = files.suffix(table.name) in (".shp", ".zip")
    timed = any("@" in cell for cell in table.cells[column])
    keys = (key + ":conditional" * timed for key in _WHOLE_KEYS) if len(header) == 10 and is_shapefile else ()
    key = next((key for key in keys if key.lower().replace(":", "_").startswith(stem)), None)
    if key:
        notices.warn(
            "column-recognised",
            f"{table.name}: {quoted(header)} looks cut short, and was read as {key}. "
            f"Confirm or change that with `--column {key}={header}`.",
        )
    return key


def _tag_columns(table: Table, *, of_nodes: bool) -> dict[int, str]:
    found = {}
    for role in dict.fromkeys([*table.reading.columns, *table.roles]):
        key = _key_of(role) or (role if role not in columns.ROLES and roads.ROAD_KEY.fullmatch(role) else None)
        name = table.reading.columns.get(role)
        if not key or role == "oneway" or (of_nodes and name and not table.chosen([name])):
            continue
        if (column := table.roles[role] if name is None else table.find(role)) is not None:
            found[column] = key
    for column, header in enumerate(table.open_headers):
        if header and column not in table.fates.keys() | found.keys() | table.harmless:
            closes = not set(roads.CLOSING.get(header.lower(), ())).isdisjoint(table.cells[column])
            closes |= header.lower() in ("motorroad", "expressway", "emergency") and "yes" in table.cells[column]
            key = header.lower() if closes else _key_of(header) or _uncut(table, column)
            if key and key not in (*table.roles, "oneway", "highway"):
                found[column] = key
    if not of_nodes and (highway := table.find("highway")) is not None:
        found[highway] = "highway"
    for column in table.chosen(table.reading.column_values) - table.fates.keys() - found.keys():
        if "closed" in table.cells[column] and WORDS.keys().isdisjoint(set(table.cells[column]) - {"closed"}):
            table.cells[column] = [cell if cell in ("closed", "private") else "" for cell in table.cells[column]]
            found[column] = "access"
    return {column: key for column, key in found.items() if not of_nodes or roads.LEGAL_KEY.fullmatch(key)}


def _classes(table: Table, column: int, cells: list[str]) -> dict[str, str]:
    known = roads.CLASS_KPH.keys() | roads.NOT_ROADS
    odd = [cell for cell in cells if not known.issuperset(roads.classes({"highway": cell}))]
    paths = [cell for cell in odd if NOT_ROAD_WORDS.search(fold(cell))]
    advice = f"Map them to OSM's classes with `--column-values {table.headers[column]}:VALUE=CLASS`."
    if paths:
        message = f"{table.name}: the classes {listing(list(map(quoted, paths)), 4)} were taken as no roads for trucks."
        notices.note("not-roads", message)
    if unknown := sorted(cell.lower() for cell in odd if cell not in paths):
        notices.warn(
            "class-unknown",
            f"{table.name}: road classes that OpenStreetMap lacks ({listing(list(map(quoted, unknown)), 4)}) count "
            f"as main roads, at {roads.CLASS_KPH['road']} km/h where no speed is given. {advice}",
            len(unknown),
        )
    return dict.fromkeys(paths, "path")


def _permissions(table: Table, column: int, cells: list[str]) -> dict[str, str]:
    """Yes and no are plain only under OSM's own key. Under a name such as CLOSED, yes is the ban."""
    header, meanings = table.headers[column], {cell: _ACCESS[cell.lower()] for cell in cells if cell.lower() in _ACCESS}
    keyed = _key_of(header) or _is_cut(header) or column in table.made_from
    plain = {"yes", "no"} if keyed or column in table.chosen(table.reading.column_values) else set()
    flags = [cell for cell in cells if cell.lower() in (YES | NO) - plain]
    if _NEGATIVE.search(columns.spaced(header)):
        meanings |= {cell: "no" if cell.lower() in YES else "yes" for cell in flags}
    elif not keyed and set(cells) & {"destination", "designated", "private", "delivery"}:  # OSM's words after all
        flags = [cell for cell in flags if cell not in ("yes", "no")]
    if flags:
        meant = {cell: "allowed" if meanings[cell] == "yes" else "banned" for cell in flags}
        read = " and ".join(f"{cell} as {to}" for cell, to in meant.items())
        pairs = ",".join(f"{cell}={to}" for cell, to in meant.items())
        message = (
            f"{table.name}: {quoted(header)} could mark what is allowed or what is banned; it was read with {read}. "
            f"Confirm or change that with `--column-values {header}:{pairs}`."
        )
        notices.warn("values-assumed", message)
    return meanings


def _sizes(table: Table, column: int, key: str, region: Region, from_osm: bool) -> dict[str, str]:
    """Bare numbers with their unit. OSM's own units hold for its columns, but not for one that a user added."""
    cells, unit = table.cells[column], table.unit(column)
    header = table.headers[column]
    added = key in table.reading.columns and not (_key_of(header) or _is_cut(header))
    if from_osm and not added and not unit:
        return {}
    values = table.loose_numbers(column)
    unit = unit or guess_unit(table, column, key, values, region)
    sizes = {cell: value for cell, value in zip(cells, values.tolist()) if value == value}
    return {
        cell: "" if value in NO_LIMIT and not (value == 99 and unit in ("ft", "kph")) else f"{value:.9g} {unit}"
        for cell, value in sizes.items()
    }


def read_tags(table: Table, region: Region, *, from_osm: bool, of_nodes: bool = False) -> list[dict[str, str]]:
    """Each row's legal and road tags. Where two columns give one key, both bind."""
    rows: list[dict[str, str]] = [{} for _ in range(len(table))]
    for column, key in _tag_columns(table, of_nodes=of_nodes).items():
        table.use(column, key)
        distinct = [cell for cell in dict.fromkeys(table.cells[column]) if cell.lower() not in BLANKS - {"none"}]
        written = {cell: cell for cell in distinct}
        if key == "highway":
            written |= _classes(table, column, distinct)
        elif key in ("tunnel", "bridge"):
            written |= {cell: "yes" if cell.lower() in YES else "" for cell in distinct if cell.lower() in YES | NO}
        elif key.startswith("max"):
            written |= _sizes(table, column, key, region, from_osm)
        elif re.match(r"hazmat(?!.*_cat)|hgv|motor|vehicle|access|goods|trailer", key):
            written |= _permissions(table, column, distinct)
        for tags, cell in zip(rows, table.cells[column]):
            if value := written.get(cell):
                tags[key] = f"{tags[key]}|{value}" if key in tags and tags[key] != value else value
    return rows
