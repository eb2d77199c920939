"""Store the turbulent melt coefficient that was fitted to a snow pillow, for reconstructing a basin's snow."""

from dataclasses import asdict, dataclass

from deshielo.base.messages import InputError, Message
from deshielo.snow.maps import melt
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.map_files import FOLDER
from deshielo.workspace.store.reading import parsing

FORMAT = 1
FILE = f"{FOLDER}/pillow_fit.json"


@dataclass(frozen=True)
class PillowFit:
    turbulent: float  # mm/°C/day
    method: str  # a key of `turbulent.METHODS`
    source: str  # the name of the pillow's file
    elevation_m: float  # of the pillow


def read_pillow_fit(workspace: Store, key: str) -> PillowFit | None:
    path = workspace.own_folder(key) / FILE
    if not path.exists():
        return None
    with parsing(path, FORMAT, InputError("{file}: this is not a whole fit to a pillow", file=str(path))) as document:
        turbulent = melt.MeltCoefficients(turbulent=float(document["turbulent"])).turbulent
        return PillowFit(turbulent, str(document["method"]), str(document["source"]), float(document["elevation_m"]))


def save_pillow_fit(workspace: Store, key: str, fit: PillowFit) -> int | None:
    """Store the fit in the place of any other, and return the change's number."""
    description = Message("Fitted the melt of {basin} to a snow pillow", basin=workspace.basin(key).label)
    with workspace.transaction("pillow", description) as change:
        change.write_json(workspace.own_folder(key) / FILE, {"format": FORMAT, **asdict(fit)})
    return change.number


def remove_pillow_fit(workspace: Store, key: str) -> int | None:
    """Go back to the usual coefficient, and return the change's number."""
    description = Message("Removed the pillow's fit of {basin}", basin=workspace.basin(key).label)
    with workspace.transaction("pillow", description) as change:
        change.remove(workspace.own_folder(key) / FILE)
    return change.number


def coefficients_for(
    workspace: Store, key: str, group: int | str | None = None, turbulent: float | None = None
) -> tuple[melt.MeltCoefficients, PillowFit | None]:
    """Return the coefficients of the melt, and the stored fit if they use it. A group or a value that is given wins."""
    fit = read_pillow_fit(workspace, key) if group is None and turbulent is None else None
    return melt.coefficients_of(group, fit.turbulent if fit else turbulent), fit


def describe_pillow_fit(fit: PillowFit) -> Message:
    return Message(
        "The turbulent coefficient of {value:.2f} mm/°C/day comes from the pillow in {file}, at {elevation:.0f} m.",
        value=fit.turbulent,
        file=fit.source,
        elevation=fit.elevation_m,
    )
