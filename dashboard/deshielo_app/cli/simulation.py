"""Define the commands `simulate` and `parameters`."""

from typing import Any

import deshielo
from deshielo.base.periods import Period
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.gauges import gauge_scores, inflow_factors
from deshielo.evaluation.ratings import diagnosis
from deshielo_app.cli import common as c
from deshielo_app.cli.case import open_case, open_model
from deshielo_app.reports import network as network_reports
from deshielo_app.reports import simulation as reports
from deshielo_app.text.tables import Sheet


@c.app.command()
def simulate(
    basin: c.BasinArgument,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    settings: c.SetOption = None,
    period: c.PeriodOption = None,
    gauge: c.GaugeOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Run a model and score it against the observed flow."""
    t = c.language()
    case = open_case(basin, workspace, gauge, model, parameters, settings)
    opened = case.basin
    run = deshielo.simulate(opened, case.model, period)
    scores = deshielo.score(run)
    monthly = deshielo.score(run, "monthly")
    c.save_csv(case.labelled(reports.series(run)), out)
    data: dict[str, Any] = {
        **case.as_data(),
        "period": period or str(opened.record),
        "scores": scores,
        "monthly_scores": monthly,
        "scores_by_year": deshielo.scores_by_year(run).to_dict("index"),
        "balance_error_mm": run.attrs["balance_error_mm"],
    }
    parts: list[Sheet | str] = []
    if isinstance(opened, NetworkBasin):
        data["gauges"] = gauges = gauge_scores(opened, run, Period.of(period or opened.record))
        data["inflow"] = inflow_factors(opened, run)[1]
        parts += [network_reports.by_gauge(opened, {t("Period"): gauges}, t)] if gauges else []
        parts.append(network_reports.inflow(opened, run, t))
    c.report(
        as_json,
        data,
        case.heading(data["period"]),
        " ".join(filter(None, [t(diagnosis(scores)), reports.on_fitted_years(run, case.model, t)])),
        reports.scores({t("Each step"): scores, t("Monthly"): monthly}, t),
        reports.balance(run, t),
        *parts,
    )


@c.app.command("parameters")
def list_parameters(model: c.ModelOption = None, as_json: c.JsonOption = False) -> None:
    """List a model's parameters, with their defaults, ranges and meaning."""
    t = c.language()
    quantities = open_model(model, None).quantities
    keys = "symbol unit default softbounds plausible bounds free neutral stage label doc"
    data = {name: {key: getattr(quantity, key) for key in keys.split()} for name, quantity in quantities.items()}
    c.report(as_json, data, reports.parameter_reference(quantities, t))
