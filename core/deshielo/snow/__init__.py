"""Analyse snow: its storage, energy, maps and stations. The snow models are in `models`."""
