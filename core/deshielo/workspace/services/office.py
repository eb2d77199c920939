"""Read and save what an agency sets beside a forecast: comments, official figures, its name and logo."""

from deshielo.workspace.store.agency import logo_of, read_agency, set_agency
from deshielo.workspace.store.statements import (
    LONGEST_COMMENT,
    Statement,
    front_text,
    remove_statement,
    save_front_text,
    save_statement,
    statements_of,
)
