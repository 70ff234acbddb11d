"""Text to a Lesson: the statements as typed, and the claims that they make."""
