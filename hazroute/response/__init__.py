"""Crews' travel times, for routing and siting alike."""
