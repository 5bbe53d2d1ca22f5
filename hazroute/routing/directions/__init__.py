"""Turn-by-turn directions for a route."""
