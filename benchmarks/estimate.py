"""How far the estimate from OSM is from a census, where no town has a population tag."""

import numpy as np

import hazroute
from benchmarks.common import CENSUS, DATA, table


def against_census() -> None:
    network, census = hazroute.load_network(DATA / "osm" / "heidelberg.osm.pbf"), hazroute.load_population(CENSUS)
    dice, ratios, regrets = np.random.default_rng(0), [], []
    while len(regrets) < 100:
        ends = dice.choice(network.node_ids, 2, replace=False)
        try:
            guessed, counted = (hazroute.plan_routes(network, people, *ends) for people in (None, census))
            again = hazroute.score_route(network, census, track=guessed.recommended.geometry).scored
        except (hazroute.NoRouteError, hazroute.PlaceError):
            continue
        ratios.append(guessed.recommended.people / again.people)
        regrets.append(again.people / counted.recommended.people)
    rows = {
        "estimated people over the census's, on the same route": ratios,
        "census people on the route recommended with the estimate, over those with the census": regrets,
    }
    table(
        "Heidelberg, 100 trips",
        ("Ratio", "10%", "Median", "90%"),
        ((name, *np.quantile(own, (0.1, 0.5, 0.9)).tolist()) for name, own in rows.items()),
    )
