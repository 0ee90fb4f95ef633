"""The tick against Pink and PlaCo.

python -m benchmarks.peers [--placo PYTHON]
"""

import argparse

from benchmarks.peers import comparison

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
comparison.add_arguments(parser)
comparison.run(parser.parse_args())
