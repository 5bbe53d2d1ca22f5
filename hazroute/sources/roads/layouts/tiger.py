"""The US Census Bureau's TIGER/Line roads, or its edges."""

from hazroute.sources.roads.classes import MTFCC, PRIVATE_MTFCC
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource


def _describe(fields: Fields, source: RoadSource) -> None:
    fields.keep_roads(
        [
            code.upper().startswith("S") or code.lower() in MTFCC or not code[:1].isupper()
            for code in fields.cells("MTFCC")
        ]
    )
    fields.cast("highway", "MTFCC", values=MTFCC)
    private = ["private" if code.lower() in PRIVATE_MTFCC else "" for code in fields.cells("MTFCC")]
    fields.tags = [{"access": value} if value else {} for value in private]
    fields.cast("name", "FULLNAME")
    # Its edges have node ids, but they join an overpass to the road below as the vertices do.
    fields.withhold("from", "to")
    fields.shows_overpasses = True
    fields.skip(
        "RTTYP TNIDF TNIDT FEATCAT HYDROFLG RAILFLG ROADFLG OLFFLG PASSFLG DIVROAD EXTTYP TTYP DECKEDROAD ARTPATH"
    )
    fields.skip(
        "PERSIST GCSEFLG OFFSETL OFFSETR STATEFP COUNTYFP TFIDL TFIDR LFROMADD LTOADD RFROMADD RTOADD SMID TLID"
    )


def _fits(fields: Fields) -> bool:
    return fields.has("MTFCC") and fields.table.shapes is not None and not fields.has("RoadClass")


LAYOUT = table_layout("TIGER/Line roads", _fits, _describe)
