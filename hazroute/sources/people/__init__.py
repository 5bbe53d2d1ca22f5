"""Files of people, and the estimate from OSM."""
