"""Masur: the ultimate load of a rigid-jointed truss, after it has buckled."""
