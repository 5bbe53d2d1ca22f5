"""Named places, and the map that puts them beside the roads."""
