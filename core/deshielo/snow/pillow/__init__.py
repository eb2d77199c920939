"""An energy-balance pack at one station, beside its snow pillow."""
