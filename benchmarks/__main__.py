"""Run all benchmarks, or those named: ``python -m benchmarks fronts yen``."""

import os
import platform
import sys
import tempfile

from benchmarks import (
    awkward,
    capacitated,
    country,
    covering,
    departure,
    district,
    estimate,
    fronts,
    growth,
    long_trips,
    releases,
    restrictions,
    routing,
    scoring,
    siting,
    trips,
)
from benchmarks.common import DATA

ALL = {
    "fronts": fronts.fronts,
    "yen": routing.yen,
    "exposure": routing.exposure,
    "whole": routing.whole_command,
    "valhalla": trips.against_valhalla,
    "trips": trips.by_size,
    "awkward": awkward.awkward,
    "departure": departure.departure,
    "long-trips": long_trips.against_valhalla,
    "long-fronts": long_trips.against_plain_search,
    "second-command": releases.second_command,
    "growth": growth.growth,
    "country": country.country,
    "restrictions": restrictions.restrictions,
    "scoring": scoring.accusations,
    "estimate": estimate.against_census,
    "records": covering.best_known,
    "weightings": covering.weightings,
    "dominating": covering.dominating,
    "pmed": siting.pmed,
    "max-cover": siting.max_cover,
    "spopt": siting.against_spopt,
    "capacitated": capacitated.against_optima,
    "capacitated-spopt": capacitated.against_spopt,
    "fitted": siting.fitted,
    "region": siting.region,
    "district": district.district,
}

if not DATA.is_dir():
    raise SystemExit(f"The benchmarks need the data in {DATA}; set HAZROUTE_TEST_DATA.")
if unknown := set(sys.argv[1:]) - set(ALL):
    raise SystemExit(f"There is no benchmark {min(unknown)}; choose from {', '.join(ALL)}.")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
with tempfile.TemporaryDirectory() as os.environ["HAZROUTE_CACHE_DIR"]:
    for name in sys.argv[1:] or ALL:
        ALL[name]()
