"""`deshielo simulate`."""

from deshielo.evaluation.ratings import diagnosis
from deshielo.evaluation.scores import score, scores_by_year
from deshielo.models.simulate import simulate as run_model
from deshielo_app import reports
from deshielo_app.cli import common as c


@c.app.command()
def simulate(
    basin: c.BasinArgument,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    settings: c.SetOption = None,
    period: c.PeriodOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Run a model and score it against the observed flow."""
    t, opened, chosen = (c.language(), c.open_basin(basin, workspace), c.open_model(model, parameters, settings))
    run = run_model(opened, chosen, period)
    scores, monthly = score(run), score(run, "monthly")
    c.save_csv(reports.series(run), out)
    data = {
        "basin": opened.name,
        "synthetic": opened.synthetic,
        "model": chosen.key,
        "period": period or str(opened.record),
        "scores": scores,
        "monthly_scores": monthly,
        "scores_by_year": scores_by_year(run).to_dict("index"),
        "balance_error_mm": run.attrs["balance_error_mm"],
    }
    c.report(
        as_json,
        data,
        f"{opened.label} · {chosen.title} · {data['period']}",
        t(diagnosis(scores)),
        reports.scores({t("Each step"): scores, t("Monthly"): monthly}, t),
        reports.balance(run, t),
    )


@c.app.command("parameters")
def list_parameters(model: c.ModelOption = None, as_json: c.JsonOption = False) -> None:
    """List a model's parameters, with their defaults, ranges and meaning."""
    t, quantities = c.language(), c.open_model(model, None, None).quantities
    keys = ("symbol", "unit", "default", "softbounds", "bounds", "free", "neutral", "stage", "label", "doc")
    data = {name: {key: getattr(each, key) for key in keys} for name, each in quantities.items()}
    c.report(as_json, data, reports.parameter_reference(quantities, t))
