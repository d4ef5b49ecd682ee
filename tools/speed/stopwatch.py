"""Time a key press in Chromium, until the browser has shown a new picture."""

from typing import Any

_START = """(image, patience) => { window.stopwatch = new Promise(done => {
    image.setAttribute('elementtiming', 'picture');
    addEventListener('keydown', key => {
        const before = image.src;
        // An entry keeps only the start of a data address, so those are told apart by their time.
        // A PNG is the old picture, sharpened at rest.
        const isNew = ({url, loadTime}) => url.startsWith('data:')
            ? loadTime > key.timeStamp && !url.startsWith('data:image/png')
            : url !== before;
        const watch = new PerformanceObserver(shown => shown.getEntries().forEach(entry => {
            if (entry.element === image && isNew(entry)) stop(entry.renderTime - key.timeStamp);
        }));
        const stop = time => { watch.disconnect(); done(time) };
        watch.observe({type: 'element'});
        setTimeout(stop, patience, null);
    }, {once: true, capture: true});
}) }"""


def press(page: Any, image: Any, key: str, patience: int, pause: int = 0) -> float | None:
    """The time to a new picture, or None if none came, as when a control is at its end.

    The key goes down after `pause`. All times are in milliseconds.
    """
    image.evaluate(_START, patience)
    page.wait_for_timeout(pause)
    page.keyboard.press(key)
    elapsed: float | None = page.evaluate("window.stopwatch")
    return elapsed
