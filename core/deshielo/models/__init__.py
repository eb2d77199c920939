"""Snow and runoff routines, and the engine that runs them."""
