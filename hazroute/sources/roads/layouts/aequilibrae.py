"""AequilibraE's table of links."""

from typing import cast

import numpy as np

from hazroute import notices
from hazroute.sources.roads.classes import MODEL_WORDS
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.support.words import listing


def _describe(fields: Fields, source: RoadSource) -> None:
    fields.cast("from", "a_node")
    fields.cast("to", "b_node")
    fields.cast("oneway", "direction")
    fields.cast("length", "distance", unit="m")
    fields.cast("highway", "link_type", values=MODEL_WORDS)
    # Its c is all motor vehicles, and t is transit.
    modes = fields.cells("modes", used_as="access")
    if any("c" in cell for cell in modes):
        fields.tags = [{"access": "no"} if cell == "closed" or (cell and "c" not in cell) else {} for cell in modes]
        if others := sorted(set("".join(set(modes) - {"closed"})) - set("ctwb")):
            message = (
                f"{fields.table.name}: trucks were let use the links of mode c. If one of {listing(others)} is theirs, "
                "close the other links with `--column-values modes:VALUE=closed`."
            )
            notices.warn("values-assumed", message)
    elif any(modes):
        del fields.table.fates[cast(int, fields.column("modes"))]
    for role, name in (("speed", "speed"), ("time", "travel_time")):
        for back, side in (("", "ab"), ("_back", "ba")):
            if (column := fields.column(f"{name}_{side}")) is not None:  # a direction that is closed has 0 or nothing
                values = fields.table.numbers(column, "signed", blank=True)
                fields.derive_numbers(role + back, np.where(values > 0, values, np.nan), f"{name}_{side}")


LAYOUT = table_layout("AequilibraE's links", lambda fields: fields.has("a_node", "b_node", "direction"), _describe)
