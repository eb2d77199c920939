"""Turn the user's files into a proposal: `inputs` reads them, `dispatch` plans the change, `proposals` commits it."""
