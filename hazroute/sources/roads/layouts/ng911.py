"""Road centrelines in NENA's NG9-1-1 GIS data model."""

from hazroute.sources.roads.classes import MTFCC, PRIVATE_MTFCC
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.guessing import Region
from hazroute.sources.roads.layouts.esri import describe_directions
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.support.libraries import shapely

_CLASSES = {
    "primary": "motorway",
    "secondary": "primary",
    "local": "residential",
    "ramp": "motorway_link",
    "service drive": "unclassified",
    "vehicular trail": "track",
    "other": "road",
    **dict.fromkeys(("alley", "private", "parking lot"), "service"),
    **dict.fromkeys(("walkway/pedestrian trail", "stairway", "bike path or trail", "bridle path"), "path"),
}
_NAME = ("St_PreMod", "St_PreDir", "St_PreTyp", "St_PreSep", "St_Name", "St_PosTyp", "St_PosDir", "St_PosMod")


def _describe(fields: Fields, source: RoadSource) -> None:
    table, classes = fields.table, [cell.lower() for cell in fields.cells("RoadClass")]
    # Primary is "generally" limited access. Without ramps to reach it by, it cannot be.
    fields.shows_overpasses = "ramp" in classes
    fields.cast("highway", "RoadClass", values=MTFCC | _CLASSES | ({} if "ramp" in classes else {"primary": "trunk"}))
    fields.tags = [
        {"access": "private"} if name in ("private", "parking lot", *PRIVATE_MTFCC) else {} for name in classes
    ]
    fields.derive("name", [" ".join(filter(None, parts)) for parts in zip(*map(fields.cells, _NAME))], *_NAME)
    describe_directions(fields)
    in_us = table.shapes is not None and Region.of(shapely.get_coordinates(table.shapes[:1000])).short_tons
    fields.cast("maxspeed", "SpeedLimit", unit="mph" * in_us)
    fields.skip("LSt_PreDir LSt_Typ LSt_Type LSt_PosDir Valid_L Valid_R AdNumPre_L AdNumPre_R Effective Expire")


def _fits(fields: Fields) -> bool:
    classes = {cell.lower() for cell in fields.cells("RoadClass")} - {""}
    own_words = (
        "RoadClass" in fields.table.headers
        and classes <= _CLASSES.keys()
        and not classes <= {"primary", "secondary", "local", "other"}
    )
    return own_words or (fields.has("St_Name") and fields.column("RoadClass", "SpeedLimit") is not None)


LAYOUT = table_layout("NG9-1-1 road centrelines", _fits, _describe)
