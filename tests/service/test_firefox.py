"""A morning in Firefox, which Playwright cannot drive as Debian builds it."""

import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.expected_conditions import text_to_be_present_in_element
from selenium.webdriver.support.wait import WebDriverWait

from tests.support.deployment import program
from tests.support.in_process import InProcess

pytestmark = pytest.mark.slow


@pytest.fixture
def firefox():
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox") or program(
        "firefox-esr", otherwise="put Firefox on PATH"
    )
    for argument in ("--headless", "--width=1280", "--height=1200"):
        options.add_argument(argument)
    service = webdriver.FirefoxService(program("geckodriver", otherwise="put geckodriver on PATH"))
    with webdriver.Firefox(options, service) as browser:
        browser.implicitly_wait(20)
        yield browser


def test_a_morning_from_signing_in_to_signing_out(firefox, tmp_path):
    def part(selector):
        return firefox.find_element(By.CSS_SELECTOR, selector)

    def wait_for(selector, text):
        WebDriverWait(firefox, 60).until(text_to_be_present_in_element((By.CSS_SELECTOR, selector), text))

    (sheet := tmp_path / "day.csv").write_text("id,x,y,kg\ndepot,0,0\nA,10,0,5\nB,0,10,5\n")
    with InProcess(slots=1, api_keys="key") as office:
        firefox.get(office.url)
        part("[name=key]").send_keys("key", Keys.ENTER)
        part("[name=file]").send_keys(str(sheet))
        wait_for("#preview[aria-busy=false]", "2 stops")
        part("[name=time_limit]").clear()
        part("[name=time_limit]").send_keys("0.2", Keys.ENTER)
        wait_for("h1", "succeeded")
        firefox.back()
        wait_for("#preview", "2 stops")
        firefox.forward()

        stop = part('.visit[data-stop="A"] .grip')
        drag = webdriver.ActionChains(firefox).click_and_hold(stop).move_by_offset(8, 8)
        drag.move_to_element(part(".spare")).release().perform()
        wait_for(".figures dd", "2 +1")
        part("#keep").click()
        wait_for("h1", "changed")
        part(".outputs .primary").click()
        wait_for(".links", "Route 2")
        part("header button").click()
        wait_for("main", "API key")
        firefox.back()
        wait_for("main", "API key")
