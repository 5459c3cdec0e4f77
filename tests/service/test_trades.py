"""Home care, waste collection and electric vans, from their example files to a driver's phone."""

import pytest
from playwright.sync_api import expect

from softroute_client import Client
from tests.support.days import PHONE
from tests.support.pages import fits_its_width, watched_page
from tests.support.problems import ROOT


@pytest.mark.parametrize(
    ("example", "on_the_desk", "on_the_phone"),
    [
        ("home-care.csv", "visits with one number are linked", "Together with"),
        ("waste.json", "Unload at tip", "Unload at tip until"),
        ("electric.json", "battery, from full to empty", "Charge at Ede charger until"),
    ],
)
def test_the_desk_and_the_drivers_see_what_their_trade_needs(
    platform, browser, example, on_the_desk, on_the_phone
):
    with Client(platform.url) as client:
        job = client.wait(client.submit(client.upload(ROOT / "examples" / example), effort=0.1))
        assert (job.best.unassigned, client.evaluate_job(job).broken) == (0, [])
        day = client.start_day(job, date="2099-01-05")
        planned = [link.url for link in client.links(job.best_run_id)]
        live = [link.url for link in day.links().drivers]
    with watched_page(browser, platform.url) as page:
        page.goto(f"/jobs/{job.id}")
        expect(page.locator("main")).to_contain_text(on_the_desk)
    with watched_page(browser, platform.url, **PHONE) as phone:
        for links in (planned, live):
            seen = ""
            for link in links:
                phone.goto(link)
                seen += phone.locator("main").inner_text()
                assert fits_its_width(phone)
            assert on_the_phone in seen
