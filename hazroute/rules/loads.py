"""Cargoes, and the load that one makes on a vehicle."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from hazroute.support.words import distance, size, weight

# Height, width and length in metres, and the permitted weight in tonnes.
VEHICLES = {
    "eu-semi": (4, 2.55, 16.5, 40),
    "us-semi": (4.1148, 2.5908, 22.4028, 36.2873896),
    "rigid-tanker": (4, 2.55, 12, 26),
    "van": (2.8, 2.1, 7, 3.5),
}
_CODE = re.compile(r"([BCDE])(?:/([BCDE])|[0-9]+[BCDE])?")


@dataclass(frozen=True)
class Load:
    """A cargo on a vehicle: all that decides which roads are legal, and the buffer."""

    cargo: str
    buffer_m: float
    hazardous: bool
    tunnel_code: str | None
    flammable: bool
    pollutes_water: bool
    height_m: float
    width_m: float
    length_m: float
    weight_t: float
    ferries: bool

    def __str__(self) -> str:
        what = {"default": "unspecified dangerous goods", "none": "an ordinary truck"}.get(self.cargo, self.cargo)
        code = f", tunnel code {self.tunnel_code}" if self.tunnel_code else ""
        sizes = f"{size(self.height_m)} high, {size(self.width_m)} wide, {size(self.length_m)} long"
        return f"{what}{code}; {sizes}, {weight(self.weight_t)}; buffer {distance(self.buffer_m)}"


def is_articulated(load: Load) -> bool:
    """No rigid truck may be over 12 m long in the EU, so a longer vehicle has a trailer."""
    return load.length_m > 12


def is_van(load: Load) -> bool:
    return load.weight_t <= 3.5


@dataclass(frozen=True)
class Cargo:
    """A row of the cargo table. Each source is a citation or the word "unconfirmed".

    The three distances are the Emergency Response Guidebook's: to isolate at once, for a large spill, and for a fire.
    """

    name: str
    aliases: tuple[str, ...]
    un_numbers: tuple[str, ...]
    buffer_m: float
    tunnel_code: str
    flammable: bool
    pollutes_water: bool
    buffer_source: str
    tunnel_source: str
    hazard_source: str
    hazard_class: str | None = None
    erg_guide: str | None = None
    isolate_m: float | None = None
    spill_m: float | None = None
    fire_m: float | None = None
    may_be_carried: bool = True


def tunnel_letters(code: str) -> tuple[str | None, str | None] | None:
    """The code's letter in a tank and in packages, each None for no restriction. None if it is no code."""
    text = code.strip("() ").upper()
    if text in ("NONE", "-"):
        return None, None
    match = _CODE.fullmatch(text)
    return (match[1], match[2] or match[1]) if match else None


def strictest_code(codes: Iterable[str]) -> str:
    """The code that bars every tunnel which any of these does, in a tank and in packages."""
    letters = [own for own in map(tunnel_letters, codes) if own and own[0]]
    tank, packaged = (min((str(own[side]) for own in letters), default="none") for side in (0, 1))
    return tank if tank == packaged else f"{tank}/{packaged}"
