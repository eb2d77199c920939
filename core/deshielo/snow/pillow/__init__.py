"""Run an energy-balance snowpack at one station, and compare it with the station's snow pillow."""
