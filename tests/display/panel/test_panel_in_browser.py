"""Upload a file to chapter 8 in JupyterLab, as a student would."""

import pytest

from tools import browser, course

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = pytest.mark.skipif(not browser.chromium(), reason="Chromium is not installed")


def test_upload_settle_and_paste(tmp_path):
    name = "<b>$h$</b> (°C)"
    rows = "".join(f"0{day}/02/2024;{y},0\r\n" for day, y in [(1, 1), (2, 3), (3, 4), (4, 8)])
    (tmp_path / "lab 2.csv").write_bytes(f"date;{name}\r\n{rows}".encode("cp1252"))
    (tmp_path / "empty.csv").touch()
    long = "".join(f"{k},{k % 7}.123456789\n" for k in range(700_000))  # past Jupyter's own 10 MB
    (tmp_path / "long.csv").write_text("t,y\n" + long)

    with browser.lab(course.ROOT / "notebooks") as lab:
        page = lab.page
        lab.open("08_your_own_data.ipynb")
        lab.run_all()
        cell = page.locator(".jp-Cell", has=page.locator(".widget-upload"))
        readout = cell.locator(".widget-html pre")

        def shows(text):
            readout.filter(has_text=text).wait_for()

        def upload(file):
            with page.expect_file_chooser() as dialogue:
                cell.locator(".widget-upload").click()
            dialogue.value.set_files(tmp_path / file)

        shows("used 91 of 96 rows")
        upload("long.csv")
        shows("used 700,000 of 700,000 rows")
        upload("empty.csv")
        shows("the file is empty")
        upload("lab 2.csv")
        shows("day and month cannot be told apart")
        cell.get_by_role("button", name="Dates: day first").click()
        shows("2.20 ± 0.42")
        assert cell.get_by_label("y", exact=True).locator("option").all_text_contents() == [
            name.replace(" ", "\xa0")
        ]
        assert not cell.locator(".jp-OutputArea b").count()

        code = readout.inner_text().partition("# To repeat this fit:")[2]
        lab.command("notebook:insert-cell-below")
        page.evaluate(
            "code => jupyterapp.shell.currentWidget.content.activeCell.model.sharedModel"
            ".setSource(code)",
            code,
        )
        lab.command("notebook:run-cell")
        page.locator(".jp-OutputArea-output", has_text="[0.7 2.2]").wait_for()
