"""Whether a column of a road table that was not read could change the answer, by its values or its name."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.rules import roads
from hazroute.sources.roads import directions
from hazroute.sources.roads.guessing import NO_LIMIT
from hazroute.sources.roads.tags import NOT_ROAD_WORDS
from hazroute.support.arrays import Floats
from hazroute.support.libraries import shapely
from hazroute.support.words import fold, word_set
from hazroute.tables import columns, units
from hazroute.tables.fates import Doubt, by_name
from hazroute.tables.table import BLANKS, NO, YES, Table

_ADVICE = {
    "directions": "Read it with `--column oneway={}`",
    "road classes": "Read it with `--column highway={}`",
    "bans": "Read it with `--column access={}`, or as hazmat or hgv",
    "limits": "Read it with `--column maxheight={}`, or as maxweight, maxwidth or maxlength",
    "speeds or times": "Read it with `--column maxspeed={}`, or as speed or time",
    "levels": "Read it with `--column layer={}`, or as bridge, tunnel, level_from or level_to",
    "lengths": "Read it with `--column length={}`",
    "tunnel categories": "Read it with `--column hazmat:tunnel_cat={}`",
    "closed directions": "If -1 or 0 closes one, pass `--column-values {}:VALUE=forward,*=both`, or against",
    "node ids": "Read it with `--column from={}`, or as to",
}
_NAMES = {
    "tunnel categories": r"tunnel ?(cat|kat|code|besch)",
    "bans": (
        r"haz|\bhm\b|\badr\b|gefahr|danger|peligros|truck|hgv|\blkw|lorr|camion|\bpl\b|restr|prohib|\bbans?\b|"
        r"banned|"
        r"verbot|sperr|interdi|acces|zugang|privat|\bclos|status|allow|permit|\bgate|barrier|ferry|\bturn|motor|vehic|"
        r"\bmodes?\b|drivab|routab|passab"
    ),
    "speeds or times": r"speed|spd|mph|kph|kmh|geschw|tempo|vitesse|veloc|snelh|\bvmax|\bhiz|minute|time\b|fahrzeit",
    "limits": (
        r"height|hgt|\bht\b|clear|clr|weight|wgt|\bwt\b|\btons?\b|tonn|axle|limit|\bmax|gvw|hoe?he|gewicht|"
        r"hauteur|"
        r"poids|gabarit|altura|galibo|\bpeso|altezza|hoogte|durchfahrt|korkeus|\bload|traglast|\blow\b"
    ),
    "directions": directions.NAMED.pattern,
    "levels": r"elev|zlev|level|bridge|tunnel|\blayer|niveau|nivel|brue?cke|\bpont|puente|pos sol|overpass|structure",
    "road classes": r"clas|klas|categor|kategor|typ|tipo|nature|hierarc|func|\bfr?c\b|fcc|highway|facility|\bart\b",
}
# These clear a column, if no word above is in its name too.
_DESCRIPTIVE = re.compile(
    r"nam|\bnom|label|alias|addr?\b|addres|parit|county|city|\bstate|country|muni|fips|\besn|msag|\bref\b|"
    r"lanes|surface|"
    r"colou?r|year|aadt|volume|capacity|\brisk|prob|conseq|densit|popul|exposure|\bkey\b|\b(lat|lon|[xyz])\b|"
    r"\bcost|toll|^(from|to) ?(left|right)|^(left|right) ?(from|to)|\bward|district|^prov|^route (no|num)"
)
_COMPASS = word_set("n s e w ne nw se sw north south east west northeast northwest southeast southwest")
_STREET_TYPES = word_set("st street ave av avenue rd dr drive ln lane ct court blvd boulevard pl place way cir ter hwy")
_CLASS_WORDS = re.compile(
    r"(s1[1-8]\d0|a[1-7]\d|freeway|interstate|expressway|\w* ?arterial|\w* ?collector|local|ramp)"
)
_BAN_WORDS = re.compile(
    r"^(private( road)?|destination|delivery|designated|restricted|priv[eé]e?|privado|ferry)$"
    r"|^(proposed|planned|abandoned|under construction|en projet|geplant|im bau)$"
    r"|\b(closed|prohibi(ted|d[oa])|banned|forbidden|gesperrt|verbo[td]en|interdite?|vietat[oa])\b"
    r"|\"(=>|(max[a-z]+|hazmat|hgv|access|oneway)\b)"
    r"|\bno (thru |through )?(truck|hgv|hazmat|haz|lorr|entry|vehicle)|(truck|hazmat)s? (prohibit|ban|restrict)"
)
_WAY_WORDS = re.compile(r"^(sentido |sens (direct|inverse|unique)|double sens|einbahn|one.?way|(ent)?gegen\b|beide\b)")
_LEVEL_WORDS = word_set("overpass underpass bridge viaduct flyover tunnel brücke bruecke pont puente ponte")
_OF_ONE_SIDE = re.compile(r"\b(ab|ba|ft|tf|rev|reverse|back|fwd|forward|backward)\b")
_OF_A_NAME = re.compile(r"nam|\bnom\b|\b(pre|post?|suf|prefix|suffix) ?dir")
_SIZED = re.compile(r"[0-9.,]+ ?(m|ft|feet|'.*|t|tons?|st|lbs?|kg)")
_SAMPLE = 2000


def _plain_from_values(values: list[str]) -> str | None:
    """What only one kind of column holds. ``values`` are distinct."""
    few, classes = len(values) <= 40, roads.CLASS_KPH.keys() | roads.NOT_ROADS
    if "tf" in values or (few and sum(value in directions.WORDS for value in values) > max(1, len(values) / 2)):
        return "directions"
    if few and any(_WAY_WORDS.search(value) for value in values):
        return "directions"
    if any(_BAN_WORDS.search(value) for value in values):
        return "bans"
    like_class = [v for v in values if v in classes or _CLASS_WORDS.fullmatch(v) or NOT_ROAD_WORDS.fullmatch(fold(v))]
    if few and len(like_class) >= max(1, len(values) / 4) and not _STREET_TYPES.intersection(values):
        return "road classes"
    if any(re.fullmatch(r"[0-9.]+ ?(mph|km/?h|kph)", value) for value in values):
        return "speeds or times"
    return "limits" if sum(bool(_SIZED.fullmatch(value)) for value in values) > len(values) / 2 else None


def _is_coded(values: list[str], amounts: Floats | None, rows: int) -> bool:
    """Flags, short codes, and numbers such as signs bear."""
    if amounts is None:
        return len(values) <= 12 and all(value in YES | NO or len(value) <= 2 for value in values)
    signed = np.unique(amounts[np.isfinite(amounts) & ~np.isin(amounts, NO_LIMIT)])
    if len(signed) == rows >= 5 and not (signed % 1).any():  # each row's own number
        return False
    if not len(signed):
        return bool((amounts == -1).any())
    sparse = (~np.isfinite(amounts) | np.isin(amounts, NO_LIMIT)).mean() > 0.5
    small, whole = signed.min() >= -5 and signed.max() <= 130, not (signed % 100).any() and signed.max() <= 200_000
    small |= sparse and signed.min() >= 180 and signed.max() <= 600  # centimetres
    return bool((small or whole) and (sparse or len(signed) <= 25))


@dataclass
class RoadSuspect:
    """A doubt is dropped if what it is about has been read."""

    table: Table
    length_m: Floats

    by_vertices: bool

    def __call__(self, table: Table, column: int) -> Doubt | None:
        holds = self._holds(column)
        return (
            Doubt(holds, _ADVICE[holds].format(table.headers[column])) if holds else None if holds is None else Doubt()
        )

    def _read(self, *roles: str) -> bool:
        return not set(roles).isdisjoint(self.table.fates.values())

    def _holds(self, column: int) -> str | None:
        """Empty for a vague doubt."""
        table, name = self.table, columns.spaced(self.table.headers[column])
        values = list(dict.fromkeys(cell.lower() for cell in table.cells[column] if cell.lower() not in BLANKS))
        named = next((holds for holds, pattern in _NAMES.items() if re.search(pattern, name)), None)
        named = None if _OF_A_NAME.search(name) and not re.search("haz|truck|restri", name) else named
        compass = _COMPASS.issuperset(values) and (not named or (named == "directions" and "dir" in name))
        if len(values) > 1 and (compass or len(_STREET_TYPES.intersection(values)) > 1):
            return None
        if column in self._node_ids:
            return "node ids"
        signed = named == "limits" and all(re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", value) for value in values)
        if columns.BOOKKEEPING.search(name) and not (signed or re.search("haz|restri|clos", name)):
            return None
        closing = ("-1", "-1.0", *(("0", "0.0") if "lane" in name else ()))
        if _OF_ONE_SIDE.search(name) and not self._read("oneway") and any(value in closing for value in values):
            return "closed directions"
        if name == "layer" and not any(value[-1].isdigit() for value in values):  # the file that a merged row is from
            return None
        plain = _plain_from_values(values[:_SAMPLE])
        if plain == "road classes" and self._read("highway") and not any(map(NOT_ROAD_WORDS.search, values)):
            return None
        if plain:
            return plain
        settled = {
            "road classes": self._read("highway"),
            "speeds or times": self._read("time", "speed", "maxspeed"),
            "levels": not self.by_vertices or self._read("level_from"),
        }
        named = named or ("levels" if len(values) <= 12 and _LEVEL_WORDS.intersection(values) else None)
        if named:
            return None if settled.get(named) else named
        if _DESCRIPTIVE.search(name) or _OF_A_NAME.search(name):
            return None
        with notices.collecting():
            amounts = None
            with suppress(InputError):
                amounts = table.loose_numbers(column) if table.is_numeric(column) else None
        measured = None if amounts is None else self._measures(amounts)
        return measured or ("" if _is_coded(values, amounts, len(table)) else None)

    def _measures(self, amounts: Floats) -> str | None:
        """Numbers that grow with the length of their row."""
        known = (amounts > 0) & (self.length_m > 0)
        if known.mean() < 0.9 or len(np.unique(amounts)) < known.sum() / 3:
            return None
        ratio = amounts[known] / self.length_m[known]
        if ratio.max() < 1.02 * ratio.min() and any(abs(ratio[0] * size - 1) < 0.02 for size in units.METRES.values()):
            return None  # the length again

        def mostly(values: Floats, low: float, high: float) -> bool:
            return bool(((values >= low) & (values <= high)).mean() >= 0.9)

        rising = np.std(np.log(ratio)) < np.std(np.log(amounts[known])) or np.ptp(self.length_m) < self.length_m.min()
        if rising and not self._read("time", "speed") and any(mostly(3.6 / ratio / s, 8, 130) for s in (1, 60, 3600)):
            return "speeds or times"
        like_length = any(mostly(ratio * units.METRES[unit], 0.95, 3) for unit in ("m", "km", "mi", "ft"))
        return "lengths" if like_length and not self._read("length") else None

    @cached_property
    def _node_ids(self) -> set[int]:
        """Pairs of unread columns whose values name the two ends of each line."""
        table = self.table
        if not self.by_vertices or table.shapes is None:
            return set()
        lines = shapely.get_geometry(table.shapes[:_SAMPLE], 0)
        ends = [shapely.to_wkt(shapely.get_point(lines, side), 6).tolist() for side in (0, -1)]
        free = [i for i, cells in enumerate(table.cells) if i not in table.fates and all(cells[:_SAMPLE])]
        starts, stops = ([i for i in free if _names(table.cells[i], side)] for side in ends)
        spots = ends[0] + ends[1]
        pairs = [(a, b) for a in starts for b in stops if a != b and len(set(spots)) < len(spots)]
        return {i for a, b in pairs if _names(table.cells[a][:_SAMPLE] + table.cells[b], spots) for i in (a, b)}


def _names(labels: list[str], spots: list[str]) -> bool:
    pairs = set(zip(labels, spots))
    return len(pairs) == len({label for label, _ in pairs}) == len(set(spots))


NODE_SUSPECT = by_name(
    (r"haz|truck|hgv|restri|prohib|\bclosed|\bgate|bollard", "bans", "Rename it access, hgv, hazmat or barrier"),
    (r"clear|limit|\bmax", "limits", "Rename it maxheight, maxweight or maxwidth"),
)
