"""The command `contraflow-plot`."""

import argparse
import sys
import warnings
from pathlib import Path

from . import plot


def main() -> int:
    parser = argparse.ArgumentParser("contraflow-plot", description="Draws a result file.")
    parser.add_argument("file", type=Path, help="written by contraflow with -o")
    parser.add_argument("-o", "--output", type=Path, help="PNG, PDF or SVG [FILE with .png]")
    parser.add_argument("--kind", default="", help="panels, such as v_car,profile [all]")
    arguments = parser.parse_args()
    output = arguments.output or arguments.file.with_suffix(".png")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        if output.resolve() == arguments.file.resolve():
            raise ValueError("the picture would replace the result file; name another with -o")
        plot(arguments.file, arguments.kind.replace(",", " ").split(), output)
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(output)
    return 0


if __name__ == "__main__":
    sys.exit(main())
