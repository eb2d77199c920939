"""Energy-balance snowpacks. `pack.py` is their contract, and the physics that they share is in SI units."""
