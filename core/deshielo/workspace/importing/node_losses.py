"""Find what a network's nodes would lose by an edit: land, lakes, gauges, links and calibrated values."""

from collections.abc import Iterator, Mapping

from deshielo.base.messages import Listing, Message
from deshielo.base.variables import LEVEL
from deshielo.basin.network import Link
from deshielo.io.drainage import Drainage
from deshielo.io.parameter_file import ParameterSet
from deshielo.prepare import cover
from deshielo.workspace.importing import subbasins
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.raw_stations import drainage_of, gauges_of


def questions(before: RawRecords, after: RawRecords, sets: Mapping[str, ParameterSet]) -> list[Message]:
    """Return a sentence for each node that would be removed or would lose something. `sets` are the saved ones."""
    old = drainage_of(before)
    new = drainage_of(after)
    sentences = []
    for key, node in old.graph.nodes.items():
        lost = Listing([*_lost_land(key, old, new), *_lost_stations(key, before, after)])
        lost += [*_lost_links(key, old, new), *_lost_calibration(key, old, new, sets)]
        if key in new.entries and lost:
            sentences.append(Message("{node} would lose {things}.", node=node.name, things=lost))
        elif lost:
            sentences.append(Message("{node} would be removed, with {things}.", node=node.name, things=lost))
        elif key not in new.entries:
            sentences.append(Message("{node} would be removed.", node=node.name))
    return sentences


def _lost_land(key: str, old: Drainage, new: Drainage) -> Iterator[Message]:
    land = old.lands.get(key)
    new_land = new.lands.get(key)
    if land and not new_land:
        yield Message("its subbasin of {area:.1f} km²", area=land.area_km2)
    elif land and new_land and land.outline != new_land.outline:
        if cover.share_of(land.bands, "forest") and not cover.share_of(new_land.bands, "forest"):
            yield Message("its share of forest")
        if cover.share_of(land.bands, "lake") and not cover.share_of(new_land.bands, "lake"):
            yield Message("its share of lakes")
    lake = old.graph.nodes[key].lake
    if lake and "lake" not in new.entries.get(key, {}):
        yield Message("its lake of {area:g} km² and the rating curve", area=lake.area_km2)


def _lost_stations(key: str, before: RawRecords, after: RawRecords) -> Iterator[Message]:
    """Yield the node's gauges that no node would use, and the weather stations that were chosen for it."""
    names = before.records.stations["name"].dropna()
    for variable in subbasins.GAUGED:
        station = gauges_of(before, variable).get(key)
        if station is None or station in gauges_of(after, variable).values():
            continue
        name = names.get(station) or station
        if variable == LEVEL:
            yield Message("the lake levels of {station}", station=name)
        else:
            yield Message("the gauged flow of {station}", station=name)
    chosen = before.recipe.subbasins.get(key, {}).keys() - set(subbasins.GAUGED)
    if chosen and key not in after.recipe.subbasins:
        yield Message("its choice of stations")


def _lost_links(key: str, old: Drainage, new: Drainage) -> Iterator[Message]:
    """Yield the settings of a link that is removed or redirected, and a branch that is removed."""
    node = old.graph.nodes[key]
    new_node = new.graph.nodes.get(key)
    link = node.link
    new_link = new_node.link if new_node else None
    if link and not _is_default(link) and (new_link is None or (new_link.to != link.to and _is_default(new_link))):
        yield Message("the settings of its reach to {node}", node=old.name(link.to))
    if node.branch and not (new_node and new_node.branch):
        yield Message("its branch to {node}", node=old.name(node.branch.to))


def _is_default(link: Link) -> bool:
    return link == Link(link.to)


def _lost_calibration(key: str, old: Drainage, new: Drainage, sets: Mapping[str, ParameterSet]) -> Iterator[Message]:
    names = ", ".join(name for name, saved in sets.items() if key in saved.subbasins)
    if names and key in old.lands and key not in new.lands:
        yield Message("its calibrated parameters in “{names}”", names=names)
    below = old.entries[key].get("to")
    names = ", ".join(name for name, saved in sets.items() if saved.links.get(key, {}).get("to") == below)
    if names and below and new.entries.get(key, {}).get("to") != below:
        yield Message("its calibrated lag and damping in “{names}”", names=names)
