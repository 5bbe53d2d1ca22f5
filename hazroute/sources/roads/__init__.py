"""From a file of roads, in any layout, to a Network."""
