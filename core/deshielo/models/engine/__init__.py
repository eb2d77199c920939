"""What the compiler needs in order to run the routines."""
