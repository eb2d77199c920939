"""The engine compiles a model's routines into one time loop, and runs it on a basin or a network."""
