"""Nichols: tapered beams, and the moment-less arch."""
