"""What a network does not say, so that no answer on it looks surer than it is."""

from hazroute import notices
from hazroute.network.model import Network
from hazroute.notices import Severity
from hazroute.rules import roads
from hazroute.rules.loads import Load


def tell_blind_spots(network: Network, load: Load | None, *, load_was_given: bool = False) -> None:
    """Without a load, the roads are for crews, whom no ban binds."""
    # OSM has a place for each of these, and a table of towns needs no one-ways or classes.
    is_osm, streets = network.source == "osm", network.source == "layer" or network.has_drawn_lines
    doubt: Severity = "warning" if streets and not is_osm else "note"
    if network.memo("two-way", lambda: (network.drivable[::2] == network.drivable[1::2]).all()):
        notices.warn(
            "no-one-ways", f"{network.name} has no one-way roads, so all are driven both ways.", severity=doubt
        )
    if not network.has_classes:
        message = f"{network.name} has no road classes, so every link counts as a main road, paths too if it holds any."
        notices.warn("no-classes", message, severity=doubt)
    if load is None:
        return
    keys = network.tag_keys
    hint = " osmnx drops them by default; give `--network` the OSM file instead." * (network.source == "graph")
    if not any(map(roads.LEGAL_KEY.fullmatch, keys)) and not (is_osm and network.node_tags):
        message = f"{network.name} carries no legal tags (hazmat, access, limits), so no ban could be applied.{hint}"
        grave = load_was_given or (not is_osm and (load.hazardous or streets))
        notices.warn("no-legal-tags", message, severity="warning" if grave else "note")
    elif not is_osm and load.hazardous and not any("hazmat" in key for key in keys):
        notices.warn(
            "no-legal-tags", f"{network.name} carries no hazmat tags, so bans on the load may be missing.{hint}"
        )
