"""The planning page and its JSON API, for the user's own machine."""
