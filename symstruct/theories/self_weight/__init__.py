"""Olmedo Rojas, Vázquez Espí and Cervera Bravo: trusses that carry their own weight."""
