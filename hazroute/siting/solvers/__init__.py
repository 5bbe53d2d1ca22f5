"""Location models on arrays. Stations that exist already are taken out before these run."""
