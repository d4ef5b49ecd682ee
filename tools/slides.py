"""Present chapters in Chromium at 1280 by 720, save a picture of each slide, and flag overflow."""

import argparse
import sys
from pathlib import Path

from . import browser, course


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the pictures go")
    parser.add_argument("chapters", nargs="*", type=Path, help="by default, all")
    arguments = parser.parse_args()
    overflows = 0
    with browser.lab(course.ROOT / "notebooks") as lab:
        for path in arguments.chapters or course.chapters():
            lab.open(path.name)
            lab.run_all()
            for number, (cells, cut_off) in enumerate(lab.slides(), 1):
                lab.page.screenshot(
                    path=arguments.folder / f"{course.prefix(path)}-{number:02}.png"
                )
                if cut_off:
                    overflows += 1
                    opening = course.read(path).cells[cells[0]].source[:50]
                    print(f"{path.name}, slide {number}: {cut_off} pixels cut off: {opening!r}")
    sys.exit(bool(overflows))


if __name__ == "__main__":
    main()
