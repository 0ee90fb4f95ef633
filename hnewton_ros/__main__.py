"""`python -m hnewton_ros` is the `hnewton` command."""

import sys

from hnewton_ros.cli.main import main

sys.exit(main())
