"""Who lives where, and spreading them into points."""
