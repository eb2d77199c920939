"""This package holds the messages, periods, constants and numerics that all the others use."""
