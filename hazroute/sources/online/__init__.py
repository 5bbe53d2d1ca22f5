"""Nominatim and Overpass."""
