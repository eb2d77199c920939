"""All analysis of snow. The snow models are in `models`."""
