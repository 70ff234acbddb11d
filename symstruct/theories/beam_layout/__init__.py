"""Kozikowska: the best supports and hinges of a statically determinate beam."""
