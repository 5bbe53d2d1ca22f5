"""Ordnance Survey's Open Roads, as a GeoPackage, GML or shapefile."""

from hazroute.rules import roads
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource

_FUNCTION = ("road_function", "roadFunction", "function")
_CLASSES = {
    "motorway": "motorway",
    "a road": "primary",
    "b road": "secondary",
    "minor road": "tertiary",
    "local road": "residential",
}
_SKIPPED = (
    "fictitious road_classification class name_1_lang name_2 name_2_lang loop primary_route primary trunk_road "
    "trunkRoad"
)


def _describe(fields: Fields, source: RoadSource) -> None:
    functions, forms = ([cell.lower() for cell in fields.cells(*names)] for names in (_FUNCTION, ["form_of_way"]))
    classes, fields.tags = [], []
    for function, form in zip(functions, forms):
        name = "busway" if "busway" in form else "service" if "access" in function else _CLASSES.get(function, function)
        classes.append(f"{name}_link" if form == "slip road" and f"{name}_link" in roads.CLASS_KPH else name)
        # None of its access roads is for through traffic, and a restricted one is not for all who would end there.
        access = "no" if "restricted" in function else "destination" if "access" in function else None
        fields.tags.append({"access": access} if access else {})
    fields.derive("highway", classes, *_FUNCTION, "form_of_way")
    numbers = ("road_classification_number", "roadNumber")
    fields.derive(
        "name", list(map(roads.road_name, fields.cells("name_1"), fields.cells(*numbers))), "name_1", *numbers
    )
    fields.cast("from", "start_node")
    fields.cast("to", "end_node")
    fields.cast("length", "length", unit="m")
    fields.skip(f"{_SKIPPED} length_uom road_structure structure")
    fields.credit = "Contains OS data © Crown copyright and database right"


def _fits(fields: Fields) -> bool:
    return fields.column(*_FUNCTION) is not None and fields.has("form_of_way")


LAYOUT = table_layout("OS Open Roads", _fits, _describe)
