"""python -m benchmarks.predict accuracy|warnings|speed [--data FOLDER] [--plot FILE]

FOLDER holds the four published networks that docs/predict.md names; without it they are left out.
Each part takes several minutes. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import warnings
from pathlib import Path

from benchmarks._timing import hardware
from benchmarks.predict import _accuracy, _speed, _warnings
from fpsolver import ApproximationWarning


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "warnings", "speed"])
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="the picture of the errors")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ApproximationWarning)
    print(hardware())
    if arguments.part == "accuracy":
        return int(not _accuracy.report(arguments.data, arguments.plot))
    part = _warnings if arguments.part == "warnings" else _speed
    return int(not part.report(arguments.data))


if __name__ == "__main__":
    sys.exit(main())
