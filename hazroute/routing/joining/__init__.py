"""From places to points on roads."""
