"""Snow water rebuilt backwards from satellite cover. It is known only after the melt, so no forecast may use it."""
