"""The route that is driven today, against the front."""
