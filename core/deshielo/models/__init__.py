"""Snow and runoff routines, and the engine that runs them."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    engine.batch engine.kernel engine.network engine.sharing parameters registry simulate
"""
