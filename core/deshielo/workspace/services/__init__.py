"""What a user can ask of a workspace. Pages, commands and `api` reach the workspace through these modules alone."""
