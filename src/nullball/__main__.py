import sys

from nullball.cli import main

sys.exit(main())
