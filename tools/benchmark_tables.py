"""Time `read_table` against `pandas.read_csv` when that is told the format in advance."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lsqlib import read_table

Case = tuple[str, str, dict[str, Any]]  # a name, the file's text, and what pandas must be told


def cases(rows: int) -> Iterator[Case]:
    noise = np.random.default_rng(0).normal(size=(2, rows))
    frame = pd.DataFrame({"t": np.arange(rows) / 100, "y": 2000 * noise[0], "z": noise[1]}).round(4)
    plain = frame.to_csv(index=False, lineterminator="\n")
    european = {"sep": ";", "decimal": ","}
    german = str.maketrans({",": ";", ".": ",", "_": "."})
    yield "commas", plain, {}
    yield "blanks", plain.replace(",", "  "), {"sep": r"\s+"}
    yield (
        "title, semicolons, decimal commas, CRLF",
        "Test °C\r\n" + plain.translate(german).replace("\n", "\r\n"),
        european | {"skiprows": 1},
    )
    grouped = frame.assign(y=frame["y"].map("{:_.2f}".format)).to_csv(index=False)
    yield "thousands separators", grouped.translate(german), european | {"thousands": "."}
    yield (
        "a text column",
        frame.assign(z=np.where(noise[1] > 0, "on", "off")).to_csv(index=False),
        {},
    )
    dated = frame.assign(t=pd.date_range("2024-01-01", periods=rows, freq="min"))
    for name, spelling in (
        ("ISO dates", "%Y-%m-%d %H:%M:%S"),
        ("day-first dates", "%d/%m/%Y %H:%M"),
    ):
        text = dated.to_csv(index=False, date_format=spelling)
        yield name, text, {"parse_dates": ["t"], "date_format": spelling}


def seconds(read: Callable[[], object]) -> float:
    start = time.process_time()
    read()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    print("| File | read_csv (s) | read_table (s) | Ratio |\n|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, text, told in cases(rows):
            path.write_bytes(text.encode())
            readers = partial(pd.read_csv, path, **told), partial(read_table, path)
            pd.testing.assert_frame_equal(readers[0](), readers[1]())
            theirs, ours = np.min([[seconds(read) for read in readers] for _ in range(3)], axis=0)
            print(f"| {name} | {theirs:.2f} | {ours:.2f} | {ours / theirs:.1f} |", flush=True)


if __name__ == "__main__":
    main()
