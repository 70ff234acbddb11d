"""The set of points that a claim is about, and points chosen from it."""
