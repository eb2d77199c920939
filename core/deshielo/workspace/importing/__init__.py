"""From a user's files to their rivers: `gathering` reads them, and `door` proposes what they would change."""
