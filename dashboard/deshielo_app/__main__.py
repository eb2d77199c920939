import sys

from deshielo_app.cli import main

sys.exit(main())
