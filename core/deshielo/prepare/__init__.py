"""Making basins out of other things."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    assemble cover delineation flags hypsometry pet recipe relief stations.areal stations.coverage
    stations.distances stations.double_mass stations.filling stations.gradients stations.kriging stations.screening
    stations.storms terrain
"""
