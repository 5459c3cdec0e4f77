"""From letting go of a dragged stop to the page having drawn the new plan, at 1,000 stops in Chromium."""

import argparse
import random
import shutil
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

from benchmarks.addresses import doors_of
from benchmarks.server import served

_DRAGS = 20
_STOPWATCH = """() => {
    window.taken = new Promise((resolve) => document.addEventListener("pointerup", ({ timeStamp }) => {
        const stop = () => resolve(performance.now() - timeStamp);
        const drawn = () => requestAnimationFrame(() => setTimeout(stop));
        new MutationObserver(drawn).observe(document.querySelector(".summary"), { childList: true });
    }, { once: true, capture: true }));
}"""


def sheet(region: Path, rng: random.Random) -> bytes:
    rows = ["Order,Customer,lat,lon,Crates,Slot,Unloading (min)"]
    for number, door in enumerate(rng.choices(doors_of(region), k=1000)):
        hour = rng.randint(8, 14)
        rows.append(
            f"{number},Shop {number},{door.lat},{door.lon},{rng.randint(1, 5)},{hour}:00-{hour + 2}:00,5"
        )
    return "\n".join(rows).encode()


def drag(page: Page, rng: random.Random) -> float:
    """One of the first lanes' stops, to a place in another."""
    source, target = (page.locator(".lanes .lane").nth(number) for number in rng.sample(range(6), 2))
    source.scroll_into_view_if_needed()
    source.locator(".grip").last.hover(force=True)
    page.mouse.down()
    page.evaluate(_STOPWATCH)
    target.hover(force=True)
    page.mouse.up()
    return float(page.evaluate("window.taken")) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", type=Path, help="One of Liechtenstein.")
    region = parser.parse_args().region
    rng = random.Random(0)
    with served(SOFTROUTE_REGION=str(region)) as server, sync_playwright() as playwright:
        client = server.client
        fleet = [{"id": "van", "capacity": 90, "breaks": [{"window": ["12:00", "13:00"], "duration": 30}]}]
        instance = client.upload(
            sheet(region, rng), depot="Zollstrasse 32, Schaan", hours="07:00-17:00", fleet=fleet, roads=True
        )
        job = client.wait(client.submit(instance, soft={"max_late": 20}, time_limit=5))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 1400})
        page.goto(f"{client.url}/jobs/{job.id}")
        loading = page.evaluate("performance.getEntriesByType('navigation')[0].duration") / 1000
        first, *others = (drag(page, rng) for _ in range(_DRAGS + 1))
    print(f"The page loads in {loading:.1f} s. The first drag, at once, takes {first:.2f} s.")
    print(f"The next {_DRAGS}: median {median(others):.3f} s, slowest {max(others):.3f} s.")


if __name__ == "__main__":
    main()
