"""Least-squares estimation, small enough to read."""
