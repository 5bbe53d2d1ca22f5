"""The options that settle how files are read."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from hazroute.errors import InputError
from hazroute.support.libraries import pyproj
from hazroute.support.words import quoted
from hazroute.tables import crs, units
from hazroute.tables.columns import ROLES


class ReadOptions(TypedDict, total=False):
    """Keywords of every function that reads files. Each is needed only when a message asks for it.

    Attributes
    ----------
    columns
        Which column plays a role, such as ``{"length": "arc_length"}``.
    length_unit
        The unit of a length or distance column. It overrides one in the column's name, with a warning.
    crs
        The CRS of coordinates in a file that does not state its own.
    encoding
        The code page of a text file.
    decimal
        The decimal mark: ``"."`` or ``","``.
    sheet
        The sheet of a workbook, or the layer of a GeoPackage.
    """

    columns: Mapping[str, str] | None
    length_unit: str | None
    crs: "str | int | pyproj.CRS | None"
    encoding: str | None
    decimal: str | None
    sheet: str | None


_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass
class Reading:
    """Checked options."""

    columns: Mapping[str, str] = field(default_factory=dict)
    length_unit: str | None = None
    crs: Any = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, options: ReadOptions) -> "Reading":
        return cls(**units.given(options, ReadOptions))

    def __post_init__(self) -> None:
        self.columns = {units.choice(role, "--column", ROLES): name for role, name in self.columns.items()}
        if self.length_unit:
            self.length_unit = units.choice(self.length_unit, "--length-unit", units.METRES)
        if self.decimal:
            self.decimal = _MARKS[units.choice(self.decimal, "--decimal", _MARKS)]
        if self.crs is not None:
            crs.transformer(self.crs)
        if self.encoding:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"`--encoding {quoted(self.encoding)}` is not known; try cp1252") from None
