"""Deciding how each output is computed, and writing that down as a program in the IR."""
