"""Snow by its energy balance. `pack.py` is the contract; the physics that packs share is in SI units."""
