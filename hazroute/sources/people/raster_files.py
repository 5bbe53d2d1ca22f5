"""Opening rasters, so that none can lead to another machine."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from hazroute.errors import InputError
from hazroute.support.libraries import rasterio
from hazroute.support.words import quoted
from hazroute.tables import files

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid", ".vrt": "VRT"}
_PLAIN_VRT = re.compile(r"(simple|complex|averaged)source", re.IGNORECASE)


def rasters_in(path: Path) -> list[str]:
    """GDAL's names for the rasters that a file is or holds; none for any other file."""
    if path.suffix.lower() == ".zip":
        members = [
            name for name in files.zip_members(path, path.name) if Path(name).suffix.lower() in list(_DRIVERS)[:3]
        ]
        return [f"/vsizip/{{{path.resolve()}}}/{member}" for member in members]
    if files.suffix(path) not in _DRIVERS:
        return []
    if files.suffix(path) == ".vrt":
        _check_mosaic(path)
    return [f"{'/vsigzip/' * (path.suffix.lower() == '.gz')}{path.resolve()}"]


def _check_mosaic(path: Path) -> None:
    """A VRT can name any address or run code, so it may only be a mosaic of plain files beside it."""
    try:
        root = ElementTree.fromstring(files.read_bytes(path))
    except ElementTree.ParseError as error:
        raise InputError(f"{path.name} is cut off, damaged or not a VRT ({error})") from None
    for parent in root.iter():
        odd = [key for key in parent.attrib if re.search("subclass|source", key, re.IGNORECASE)]
        for child in parent:
            if re.search("subclass|source(filename|dataset)|openoptions", child.tag, re.IGNORECASE):
                if child.tag != "SourceFilename" or not _PLAIN_VRT.fullmatch(parent.tag) or len(child):
                    odd.append(child.tag)
                    continue
                tile = (path.parent if child.get("relativeToVRT") == "1" else Path()) / (child.text or "")
                if re.search(r"^/vsi|[<>]|\w\w:", child.text or "") or tile.suffix.lower() not in list(_DRIVERS)[:3]:
                    odd.append(str(child.text))
                else:
                    with opened(str(files.existing(tile).resolve())):
                        pass
        if odd:
            raise InputError(
                f"{path.name} is no plain mosaic of local files ({quoted(odd[0])}); convert it with gdal_translate"
            )


@contextmanager
def opened(name: str) -> Iterator[Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            raster = rasterio.open(name, driver=_DRIVERS[files.suffix(name)])
        with raster:
            yield raster
    except rasterio.errors.RasterioError as error:
        kind = "GeoTIFF" if "tif" in files.suffix(name) else "raster"
        raise InputError(
            f"{Path(name).name} is cut off, damaged or not a {kind} ({error.__cause__ or error})"
        ) from None
