"""Reconstruct snow water (SWE) backwards from satellite cover. It is known only after melt: no forecast may use it."""
