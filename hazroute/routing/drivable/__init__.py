"""What no driver would do, though it is legal: runs of arcs that `--roads main` keeps out of a route."""
