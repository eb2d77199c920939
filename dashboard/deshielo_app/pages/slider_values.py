"""Hold a basin's slider values: the set that they started from, and what was changed by hand."""

from dataclasses import dataclass

from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.fitting.parameter_sets import model_of
from deshielo.io.parameter_file import ParameterSet
from deshielo.models import registry
from deshielo.models.engine.sharing import entry_of, values_of
from deshielo.models.parameters import ADJUSTED, Model

DEFAULTS = "default"  # in an address, in the place of a saved set's name


@dataclass(frozen=True, eq=False)
class SliderValues:
    saved: ParameterSet | None  # the set that the sliders started from; None for the model's defaults
    start: Model
    model: Model

    @classmethod
    def of(cls, saved: ParameterSet | None, model_key: str = "") -> "SliderValues":
        """Return the sliders on a saved set, or else on a model's defaults."""
        model = model_of(saved) if saved else registry.model(model_key or registry.RECOMMENDED)
        return cls(saved, model, model)

    def moved_to(self, model: Model, basin: Basin) -> "SliderValues":
        """Return the sliders with another model's values. If those equal the start's, they count as unchanged."""
        moved = SliderValues(self.saved, self.start, model)
        is_back = not moved.changes(basin) and model.links == self.start.links
        return SliderValues(self.saved, self.start, self.start) if is_back else moved

    def changes(self, basin: Basin) -> dict[str, float]:
        """Return the values that differ from the start's. In a network they are named `subbasin/parameter`."""
        if self.model is self.start:
            return {}
        before = _flat(self.start, basin)
        return {name: value for name, value in _flat(self.model, basin).items() if value != before.get(name)}

    def changes_text(self, basin: Basin) -> str:
        return ",".join(f"{name}:{value:.10g}" for name, value in self.changes(basin).items())

    def with_changes_text(self, text: str, basin: Basin) -> "SliderValues":
        """Return the sliders with the changes that `changes_text` wrote."""
        by_subbasin: dict[str, dict[str, float]] = {}
        try:
            for name, _, value in (part.rpartition(":") for part in text.split(",") if part):
                subbasin, _, parameter = name.rpartition("/")
                by_subbasin.setdefault(subbasin, {})[parameter] = float(value)
        except ValueError:
            raise InputError("'{text}' must be written as {form}", text=text, form="NAME:VALUE") from None
        model = self.start.with_values(by_subbasin.pop("", {}))
        if by_subbasin and isinstance(basin, NetworkBasin):
            own = _by_subbasin(model, basin)
            model = model.with_subbasins({key: {**own[key], **by_subbasin.get(key, {})} for key in own})
            model = model.fitted_with({**model.fitted, ADJUSTED: True}) if model.fitted else model
        return self.moved_to(model, basin)


def _flat(model: Model, basin: Basin) -> dict[str, float]:
    if not isinstance(basin, NetworkBasin):
        return model.values
    own = _by_subbasin(model, basin)
    return {f"{key}/{name}": value for key, values in own.items() for name, value in values.items()}


def _by_subbasin(model: Model, basin: NetworkBasin) -> dict[str, dict[str, float]]:
    """Return the values of each subbasin, leaving out subbasins that only take the mean of others."""
    network = basin.network
    keys = [key for key in network.subbasins if entry_of(network, model, key) or not network.nodes[key].like]
    return {key: dict(values_of(network, model, key)) for key in keys}
