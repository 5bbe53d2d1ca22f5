"""A plain edge table or line layer, whose columns have the names that the manual lists."""

from hazroute.sources.roads.reader import table_layout

LAYOUT = table_layout("a plain table", lambda fields: True, lambda fields, source: None, in_folder=("edges", "nodes"))
