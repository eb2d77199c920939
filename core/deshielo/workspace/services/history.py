"""List the changes made to a workspace and undo or prune them; back the workspace up and restore it."""

from deshielo.workspace.store.backups import back_up, restore
from deshielo.workspace.store.history import KEPT_CHANGES, entry_numbered, history_of, prune, undo
from deshielo.workspace.store.transactions import Transaction, recover_pending_change
