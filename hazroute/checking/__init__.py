"""Showing how inputs were read, and what is doubtful in them."""
