"""Offer what a user can ask of a workspace. Pages, commands and `api` reach it through these modules alone."""
