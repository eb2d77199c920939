"""Decide which parameter values each subbasin of a network runs with.

A subbasin takes its own entry in `model.subbasins`; or that of the coarser unit that holds it, as `5` holds
`5.7`; or the mean of the subbasins it is `like`; or else the model's own values, which sliders and searches move.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from deshielo.base.messages import Message
from deshielo.basin.network import Link, Network
from deshielo.models.parameters import LINK_VALUES, Model


def entry_of(network: Network, model: Model, key: str) -> Mapping[str, float] | None:
    """Return the values that `model.subbasins` gives a subbasin, or the coarser unit that holds it. None if neither."""
    parts = key.split(".")
    holders = (".".join(parts[:count]) for count in range(len(parts) - 1, 0, -1))
    names = [key, *(holder for holder in holders if holder not in network.nodes)]
    return next((model.subbasins[name] for name in names if name in model.subbasins), None)


def values_of(network: Network, model: Model, key: str, shared: Mapping[str, Any] | None = None) -> Mapping[str, Any]:
    """Return the values that a subbasin runs with. `shared` replaces the model's own values, and may hold arrays."""
    if entry := entry_of(network, model, key):
        return entry
    if donors := [values_of(network, model, other, shared) for other in network.nodes[key].like]:
        return {name: sum(donor[name] for donor in donors) / len(donors) for name in donors[0]}
    return shared or model.values


def links_of(network: Network, model: Model) -> dict[str, Link]:
    """Return each node's link, with the model's lag and damping if it has them for a link to the same node."""
    links = {key: node.link for key, node in network.nodes.items() if node.link}
    for key, fitted in model.links.items():
        if key in links and links[key].to == fitted["to"]:
            links[key] = replace(links[key], **fitted)
    return links


def with_links(model: Model, links: Mapping[str, Link]) -> Model:
    fitted = {key: {name: getattr(link, name) for name in LINK_VALUES} for key, link in links.items()}
    return model.with_links({**model.links, **fitted})


def follows_model(network: Network, model: Model, key: str) -> bool:
    """Return whether the subbasin's values change when the model's own values do."""
    if key not in network.subbasins or entry_of(network, model, key):
        return False
    like = network.nodes[key].like
    return not like or any(follows_model(network, model, other) for other in like)


def model_at_gauge(network: Network, model: Model, gauge: str, adopt: bool = False) -> Model:
    """Return an equivalent model whose own values are those of the gauge's subbasin, so that sliders move those.

    Ungauged subbasins above the gauge follow these values if they had them already, or with `adopt`, in any case.
    """
    values = {key: values_of(network, model, key) for key in network.subbasins}
    tied = {key for key in values if network.nodes[key].like and not entry_of(network, model, key)}
    reach = [key for key in network.local_subbasins(gauge) if key not in tied]
    own = values[reach[-1]] if reach else model.values
    following = {key for key in reach if adopt or values[key] == own} | tied
    others = {key: its_values for key, its_values in values.items() if key not in following}
    return model.with_values(own).with_subbasins(others).fitted_with(model.fitted)


def warn_of_unknown_subbasins(network: Network, model: Model) -> None:
    """Warn of entries in `model.subbasins` that match no subbasin. A misspelt key would otherwise go unnoticed."""
    dotted_keys = [f"{key}." for key in network.subbasins]
    unknown = [name for name in model.subbasins if not any(key.startswith(f"{name}.") for key in dotted_keys)]
    if unknown:
        names = ", ".join(unknown)
        message = Message("The network has no subbasin {names}, so those parameters are not used", names=names)
        warnings.warn(UserWarning(message), stacklevel=2)
