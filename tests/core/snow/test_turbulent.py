"""The turbulent coefficient from a pillow's own weather."""

import pandas as pd
import pytest

from deshielo import InputError
from deshielo.snow.maps import turbulent


def weather(temp_c=5.0, humidity_pct=70.0, wind_ms=3.0, days=10):
    return pd.DataFrame({"temp_c": temp_c, "humidity_pct": humidity_pct, "wind_ms": wind_ms}, range(days))


def test_with_no_vapour_exchanged_the_coefficient_is_the_sensible_heat():
    """At 5 °C and 70 % the air's vapour is that of melting snow. ρ·C·u·cp = 0.878 × 0.00277 × 3 × 1005 W/m²/K."""
    assert turbulent.brubaker(weather(), 3000) == pytest.approx(0.26 * 7.33, rel=0.01)
    assert turbulent.brubaker(weather(wind_ms=6), 3000) == pytest.approx(2 * 0.26 * 7.33, rel=0.01)


def test_dry_air_makes_it_negative_and_cold_days_do_not_count():
    assert turbulent.brubaker(weather(humidity_pct=20), 3000) < 0
    with_frost = pd.concat([weather(), weather(temp_c=-8.0, wind_ms=20)], ignore_index=True)
    assert turbulent.brubaker(with_frost, 3000) == pytest.approx(turbulent.brubaker(weather(), 3000))
    assert turbulent.brubaker(weather(days=4), 3000) is None


def test_each_method_gives_its_coefficient():
    pillow = turbulent.Pillow([], fitted=1.5, brubaker=0.4)
    assert [pillow.coefficient(method) for method in turbulent.METHODS] == [1.5, 0.4, 0.4]
    with pytest.raises(InputError, match="temperature, humidity and wind"):
        turbulent.Pillow([], fitted=1.5, brubaker=None).coefficient("smaller")
