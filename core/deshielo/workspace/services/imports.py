"""Read the user's files, and propose what they would change. `editing.commit` saves the proposal."""

from deshielo.workspace.importing.dispatch import ImportRequest, can_be_restated, gauge_meant, plan_import
from deshielo.workspace.importing.inputs import InputFile, ParsedInputs, Unreadable, by_column, read_inputs
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.importing.river_matching import RiverNaming, files_are_stations, files_identify_river
from deshielo.workspace.importing.seasonal_tables import SOURCES
from deshielo.workspace.importing.site_geometry import ELEVATIONS, check_site
from deshielo.workspace.importing.unstored_tables import region_of
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import tables_folder
from deshielo.workspace.store.station_series import SEASONAL_VARIABLES


def check_name(workspace: Store, name: str) -> None:
    """Raise `InputError` if the name cannot be a basin's, as when it is blank or a path."""
    workspace.key_for(name)
