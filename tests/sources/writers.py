"""One random network, written in each layout as its publisher would."""

import random
from typing import NamedTuple

import geopandas as gpd
import osmnx
import pandas as pd
import shapely

from tests.helpers import GEOD, Osm, lonlat

SIZE = 6


class Road(NamedTuple):
    tail: int
    head: int
    kind: str  # primary, residential or footway
    way: int  # 0 for both, 1 with the line, -1 against it
    height: float | None


class Town(NamedTuple):
    nodes: dict
    roads: list

    def point(self, node):
        return tuple(round(degrees, 7) for degrees in lonlat(*self.nodes[node]))

    def line(self, road):
        return shapely.LineString([self.point(road.tail), self.point(road.head)])

    def metres(self, road):
        return GEOD.geometry_length(self.line(road))

    def frame(self, row):
        rows = [row(i + 1, road) for i, road in enumerate(self.roads)]
        return gpd.GeoDataFrame(rows, geometry=list(map(self.line, self.roads)), crs=4326)

    def without(self, features):
        """As a layout that cannot hold these would have it."""
        plain = {"one-ways": {"way": 0}, "classes": {"kind": "primary"}, "limits": {"height": None}}
        return self._replace(
            roads=[road._replace(**{k: v for name in features for k, v in plain[name].items()}) for road in self.roads]
        )


def random_town(seed):
    """A grid whose rim is plain, so that its corners are always joined."""
    dice = random.Random(seed)
    nodes = {
        1 + SIZE * y + x: (700 * x + dice.uniform(-200, 200), 700 * y + dice.uniform(-200, 200))
        for y in range(SIZE)
        for x in range(SIZE)
    }
    roads = []
    for node in nodes:
        (y, x) = divmod(node - 1, SIZE)
        for other, exists, on_rim in (
            (node + 1, x < SIZE - 1, y in (0, SIZE - 1)),
            (node + SIZE, y < SIZE - 1, x in (0, SIZE - 1)),
        ):
            rules = (
                dice.choice(["primary"] * 4 + ["residential", "footway"]),
                dice.choice([0, 0, 0, 1, -1]),
                dice.choice([None] * 5 + [3.5, 4.5]),
            )
            roads += [Road(*dice.sample([node, other], 2), *(("primary", 0, None) if on_rim else rules))] * exists
    return Town(nodes, roads)


def saved(frame, path):
    frame.to_file(path)
    return path


def as_csv(frame, path):
    frame.to_wkt(rounding_precision=7).to_csv(path, index=False)
    return path


def osm_tags(road):
    tags = {"highway": road.kind, "oneway": ("", "yes", "-1")[road.way], "maxheight": str(road.height or "")}
    return {key: value for key, value in tags.items() if value}


def osm(town, folder):
    file = Osm(folder, town.nodes)
    for i, road in enumerate(town.roads):
        file.way(i + 1, [road.tail, road.head], osm_tags(road))
    return file.write()


def gdal_osm(town, folder):
    return saved(gpd.read_file(osm(town, folder), layer="lines"), folder / "lines.shp")


def _graph(town, folder):
    with_limits = [*osmnx.settings.useful_tags_way, "maxheight"]
    before, osmnx.settings.useful_tags_way = osmnx.settings.useful_tags_way, with_limits
    try:
        graph = osmnx.graph_from_xml(osm(town, folder), simplify=False, retain_all=True)
    finally:
        osmnx.settings.useful_tags_way = before
    for tail, head, data in graph.edges(data=True):  # osmnx measures on a sphere
        data["length"] = town.metres(Road(tail, head, "", 0, None))
    return graph


def graph(town, folder):
    osmnx.save_graphml(_graph(town, folder), folder / "town.graphml")
    return folder / "town.graphml"


def osmnx_undirected(town, folder, directed=False):
    osmnx.save_graph_geopackage(_graph(town, folder), folder / "town.gpkg", directed=directed)
    return folder / "town.gpkg"


def osmnx_directed(town, folder):
    return osmnx_undirected(town, folder, directed=True)


def osm_layer(town, folder):
    return saved(town.frame(lambda i, road: {"@id": f"way/{i}"} | osm_tags(road)), folder / "export.geojson")


def table(town, folder):
    def row(_, road):
        return {
            "from": road.tail,
            "to": road.head,
            "highway": road.kind,
            "oneway": road.way,
            "maxheight_m": road.height,
        }

    return as_csv(town.frame(row), folder / "edges.csv")


def geofabrik(town, folder):
    def row(i, road):
        return {
            "osm_id": str(i),
            "code": 5113,
            "fclass": road.kind,
            "oneway": "BFT"[road.way],
            "maxspeed": 0,
            "bridge": "F",
        }

    saved(town.frame(row), folder / "gis_osm_roads_free_1.shp")
    saved(town.frame(row).assign(fclass="rail"), folder / "gis_osm_railways_free_1.shp")
    return folder


def bbbike(town, folder):
    return saved(town.frame(lambda i, road: {"osm_id": i, "type": road.kind, "oneway": road.way}), folder / "roads.shp")


def overture(town, folder):
    def row(i, road):
        rules = [{"access_type": "denied", "when": {"heading": "backward" if road.way > 0 else "forward"}}] * bool(
            road.way
        )
        if road.height:
            test = {"dimension": "height", "comparison": "greater_than", "value": road.height / 0.3048, "unit": "ft"}
            rules.append({"access_type": "denied", "when": {"vehicle": [test]}, "between": [0.25, 0.5]})
        ends = [{"connector_id": f"c{node}", "at": float(at)} for at, node in enumerate(road[:2])]
        return {
            "id": f"s{i}",
            "type": "segment",
            "subtype": "road",
            "class": road.kind,
            "connectors": ends,
            "access_restrictions": rules or None,
        }

    town.frame(row).to_parquet(folder / "segments.parquet")
    return folder / "segments.parquet"


def _one_way_rows(town):
    for road in town.roads:
        yield from [road] * (road.way >= 0) + [road._replace(tail=road.head, head=road.tail)] * (road.way <= 0)


def gmns(town, folder):
    kinds = {"primary": ("arterial", "auto,truck"), "residential": ("local", "all"), "footway": ("sidewalk", "walk")}
    links = [
        (i, road.tail, road.head, "TRUE", town.metres(road) / 1609.344, *kinds[road.kind])
        for i, road in enumerate(_one_way_rows(town))
    ]
    names = ["link_id", "from_node_id", "to_node_id", "directed", "length", "facility_type", "allowed_uses"]
    pd.DataFrame(links, columns=names).to_csv(folder / "link.csv", index=False)
    points = gpd.GeoSeries([shapely.Point(town.point(node)) for node in town.nodes], crs=4326).to_crs(32632)
    pd.DataFrame({"node_id": list(town.nodes), "x_coord": points.x, "y_coord": points.y}).to_csv(
        folder / "node.csv", index=False
    )
    (folder / "config.csv").write_text("dataset_name,short_length,long_length,speed,crs\ntown,foot,mile,mph,32632\n")
    return folder


def tntp(town, folder):
    rows = [
        f"\t{r.tail}\t{r.head}\t900\t{town.metres(r) / 1000:.6f}\t1\t0.15\t4\t0\t0\t1\t;" for r in _one_way_rows(town)
    ]
    top = (
        f"<NUMBER OF ZONES> 1\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> {len(rows)}\n<END OF METADATA>\n\n~ Init node ;\n"
    )
    (folder / "Town_net.tntp").write_text(top + "\n".join(rows))
    (folder / "Town_node.tntp").write_text(
        "Node X Y ;\n" + "".join("{} {} {} ;\n".format(n, *town.point(n)) for n in town.nodes)
    )
    return folder


def tiger(town, folder):
    codes = {"primary": "S1200", "residential": "S1400", "footway": "S1710"}
    return saved(town.frame(lambda i, road: {"LINEARID": str(i), "MTFCC": codes[road.kind]}), folder / "tl_roads.shp")


def ng911(town, folder):
    kinds = {"primary": "Secondary", "residential": "Local", "footway": "Walkway/Pedestrian Trail"}
    frame = town.frame(
        lambda _, road: {"St_Name": "Elm", "RoadClass": kinds[road.kind], "OneWay": ("B", "FT", "TF")[road.way]}
    )
    frame.to_file(folder / "county.gdb", layer="RoadCenterlines", driver="OpenFileGDB")
    return folder / "county.gdb"


def esri(town, folder):
    def row(_, road):
        code = {"primary": "A21", "residential": "A41", "footway": "A71"}[road.kind]
        return {"CFCC": code, "Oneway": (None, "F", "T")[road.way], "FT_MINUTES": 1.0, "TF_MINUTES": 2.0}

    return saved(town.frame(row).to_crs(25832), folder / "streets.shp")


def pgrouting(town, folder):
    def row(i, road):
        costs = {"cost": -1 if road.way < 0 else 7, "reverse_cost": -1 if road.way > 0 else 7}
        kind = {"primary": 106, "residential": 110, "footway": 119}[road.kind]
        return {
            "gid": i,
            "tag_id": kind,
            "length": 0.01,
            "length_m": town.metres(road),
            "source": road.tail,
            "target": road.head,
        } | costs

    return as_csv(town.frame(row), folder / "ways.csv")


def aequilibrae(town, folder):
    def row(i, road):
        ends = {
            "link_id": i,
            "a_node": road.tail,
            "b_node": road.head,
            "direction": road.way,
            "distance": town.metres(road),
        }
        return ends | {"modes": "wb" if road.kind == "footway" else "ctw", "link_type": road.kind}

    town.frame(row).to_file(folder / "project_database.sqlite", layer="links", driver="SQLite")
    return folder / "project_database.sqlite"


def os_open_roads(town, folder):
    def row(i, road):
        function = {"primary": "A Road", "residential": "Local Road", "footway": "Restricted Local Access Road"}[
            road.kind
        ]
        ends = {"startNode": f"N{road.tail}", "endNode": f"N{road.head}"}
        return {"identifier": f"L{i}", "function": function, "formOfWay": "Single Carriageway"} | ends

    return saved(town.frame(row), folder / "TQ_RoadLink.shp")


# Each writer, the layout that it must be taken for, and what that cannot hold.
WRITERS = [
    *((write, write.__name__.replace("_", "-"), ()) for write in (table, gdal_osm, osm_layer, overture, graph)),
    *((write, "osmnx", ()) for write in (osmnx_undirected, osmnx_directed)),
    *((write, write.__name__, ("limits",)) for write in (geofabrik, bbbike, gmns, ng911, esri, pgrouting, aequilibrae)),
    (tiger, "tiger", ("limits", "one-ways")),
    (os_open_roads, "os-open-roads", ("limits", "one-ways")),
    (tntp, "tntp", ("limits", "classes")),
]
