"""A plain folium map of a result, for users to add layers to."""

from typing import Any

import numpy as np

from hazroute.report.formats import Features
from hazroute.report.leaflet import asset, leaflet
from hazroute.support.libraries import folium


def _inert(text: str) -> str:
    """Folium puts text through Jinja, a script literal and innerHTML; entities pass all three unchanged."""
    return "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in text)


def folium_map(layers: list[Features]) -> Any:
    shown = folium.Map(tiles=None, control_scale=True, prefer_canvas=True)
    shown.default_js, shown.default_css = [], []
    header = folium.Element(asset("folium.html"))
    header.style, header.script = leaflet()
    shown.get_root().header.add_child(header, index=0)
    items = [
        (row, shape[..., ::-1]) for layer in layers for row, shape in zip(layer.rows, layer.shapes) if shape is not None
    ]
    for row, latlon in sorted(items, key=lambda item: (-item[1].ndim, item[0].get("recommended", False))):
        colour = "#0b5cad" if row.get("recommended", not row.get("existing")) else "#6b7a8a"
        options = {"tooltip": _inert(row["name"]) or None, "color": colour}
        if latlon.ndim == 1:
            folium.CircleMarker(latlon.tolist(), radius=7, fill=True, fill_opacity=1, **options).add_to(shown)
        else:
            folium.PolyLine(latlon.tolist(), weight=5 if row.get("recommended") else 3, **options).add_to(shown)
    if items:
        points = np.vstack([latlon for _, latlon in items])
        shown.fit_bounds([points.min(axis=0).tolist(), points.max(axis=0).tolist()])
    return shown
