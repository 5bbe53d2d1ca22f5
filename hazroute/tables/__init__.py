"""From bytes to a Table: encodings, separators, numbers, units and coordinates."""
