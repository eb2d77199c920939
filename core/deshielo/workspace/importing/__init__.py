"""From an agency's files to a basin of the workspace: `gathering` reads, `planning` previews, `storing` writes."""
