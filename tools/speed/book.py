"""Measure a built book: its size, what each chapter fetches, and how soon its figures answer."""

import argparse
import statistics
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from .. import browser, course
from . import stopwatch

_KEYS = {
    "[type=range]": ["ArrowRight", "ArrowLeft"],
    "select": ["ArrowDown", "ArrowUp"],
    "[type=checkbox]": ["Space", "Space"],
    "[title='New noise']": ["Enter", "Enter"],
    ".ring >> nth=0": ["ArrowRight", "ArrowUp"],
}


def opening_bytes(page: Any, path: Path) -> int:
    files = set()
    page.on("request", lambda request: files.add(urlparse(request.url)))
    page.goto(path.as_uri(), wait_until="networkidle")
    return sum(Path(url2pathname(f.path)).stat().st_size for f in files if f.scheme == "file")


def presses(page: Any, figure: Any) -> list[float]:
    figure.evaluate("figure => figure.scrollIntoView({block: 'center', behavior: 'instant'})")
    figure.wait_for_selector(".controls:not([inert])", state="attached")
    times = []
    for kind, keys in _KEYS.items():
        for control in figure.query_selector_all(kind):
            control.focus()  # which loads its frames
            page.wait_for_timeout(300)
            for key in keys:
                image = figure.query_selector(".sheet img")
                if elapsed := stopwatch.press(page, image, key, patience=500):
                    times.append(elapsed)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=course.ROOT / "book")
    parser.add_argument("chapters", nargs="*", help="such as 03 or A; by default, all")
    options = parser.parse_args()
    site = options.folder.resolve()
    fetched, medians = [], []
    with browser.browser() as running:
        for path in course.chapters():
            if options.chapters and course.prefix(path) not in options.chapters:
                continue
            page = browser.new_page(running)
            fetched.append(opening_bytes(page, site / "notebooks" / f"{path.stem}.html"))
            page.evaluate("document.querySelectorAll('details.rest').forEach(d => d.open = true)")
            times = [presses(page, each) for each in page.query_selector_all(".live:has(.sheet)")]
            found = [statistics.median(each) for each in times if each]
            medians += found
            shown = " ".join(f"{median:.0f}" for median in found) or "no recordings"
            print(f"{path.stem}: opens with {fetched[-1] / 1e6:.2f} MB; ms: {shown}", flush=True)
            page.close()
    size = sum(file.stat().st_size for file in site.rglob("*") if file.is_file())
    frames = len(list(site.glob("_frames/*/*.webp")))
    print(f"The site: {size / 1e6:.0f} MB with {frames} frames (target 250 MB)")
    print(f"Opening a chapter: at most {max(fetched) / 1e6:.2f} MB (target 3 MB)")
    if medians:
        print(
            f"Key to picture, {len(medians)} figures: median {statistics.median(medians):.0f} ms "
            f"(target 33 ms), slowest {max(medians):.0f} ms"
        )


if __name__ == "__main__":
    main()
