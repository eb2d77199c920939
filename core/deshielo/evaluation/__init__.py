"""Scores, flow signatures and checks on a fitted model."""
