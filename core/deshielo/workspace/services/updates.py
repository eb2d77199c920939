"""Download open data, and propose what it would change. `editing.commit` saves the proposal."""

from deshielo.workspace.downloads.daily import ARCHIVE_MB, has_archive
from deshielo.workspace.downloads.open_meteo import TERMS
from deshielo.workspace.downloads.progress import between
from deshielo.workspace.downloads.update import plan_update
from deshielo.workspace.downloads.update_targets import UpdateRequest
from deshielo.workspace.store.download_log import has_accepted_terms
from deshielo.workspace.store.open_data import CREDITS
