"""Seasonal forecasts, hindcasts and their verification."""

# The modules that the application may import. None of them is public.
_OFFERED = """
    distribution seasonal.calendar seasonal.context seasonal.dga seasonal.dga_groups seasonal.evolution seasonal.fold
    seasonal.gauge seasonal.methods seasonal.model_bands seasonal.normal seasonal.plausibility seasonal.predictors
    seasonal.readiness seasonal.readings seasonal.reservoir seasonal.result seasonal.support seasonal.verification
    short_range.outlook short_range.verification
"""
