"""Frames to tables and pages. Private."""
