"""The graph that is built once for a load, and a trip laid over it."""
