import sys

from quadscore.cli import main

sys.exit(main())
