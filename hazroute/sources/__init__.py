"""All that reads a user's file or a service."""
