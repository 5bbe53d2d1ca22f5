"""OpenStreetMap's elements, which hold both roads and people."""
