"""Results are kept while they are used, and those of outdated records are let go."""

import gc
import weakref

import deshielo
from deshielo.base.caching import cached_while_used, drop_unused_results
from deshielo.workspace.services.forecasts import ForecastRequest, resolve
from deshielo.workspace.store.folder import Store
from invented import monthly_rivers
from support import add


def test_a_result_lasts_until_it_goes_unused_between_two_changes():
    made = cached_while_used(8)(lambda name: object())
    used, unused = made("used"), made("unused")
    drop_unused_results()
    assert made("used") is used
    drop_unused_results()
    assert made("used") is used
    assert made("unused") is not unused


def test_a_process_lets_go_of_the_records_that_changes_replaced():
    add(Store(), monthly_rivers(["alto", "bajo"]).to_csv())
    seen = []
    for change in range(6):
        add(Store(), f"basin,date,flow_m3s\nalto,2020-04-01,{5 + change}\n", force=True)
        deshielo.forecast_basins("alto", 2015)
        seen.append(weakref.ref(resolve(Store(), ForecastRequest(["alto"], 2015))[0].gauge))
    gc.collect()
    assert [record() is None for record in seen] == [True] * 4 + [False] * 2
