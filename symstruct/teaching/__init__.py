"""Exercises: worksheets, a tutor, and marking."""
