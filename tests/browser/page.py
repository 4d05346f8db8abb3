"""The dashboard as a person uses it: by the words on the screen."""

import base64
import contextlib
import os
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException, TimeoutException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from harness import PATIENCE

FLAGS = [
    "--headless=new", "--window-size=1280,900", "--lang=en-US", "--disable-dev-shm-usage",
    "--use-angle=swiftshader", "--enable-unsafe-swiftshader",  # WebGL without a graphics card
    "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

COLOUR_AT = """
    const [canvas, x, y] = arguments;
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
    const box = canvas.getBoundingClientRect();
    copy.drawImage(canvas, 0, 0);
    return [...copy.getImageData(x - box.left, y - box.top, 1, 1).data];
"""


# Polls come every 0.1 s and not every 2 s. Calls that match `refusal.path` get `refusal.status`,
# as from a failing daemon or its proxy.
HURRIED = """
    const [wait, ask] = [setTimeout, fetch];
    window.setTimeout = (act, ms) => wait(act, ms === 2000 ? 100 : ms);
    window.fetch = async (url, options) => {
        const refusal = JSON.parse(sessionStorage.getItem('refusal'));
        return refusal && String(url).match(refusal.path) ?
            new Response('{}', {status: refusal.status}) : ask(url, options);
    };
"""


def start_chromium(downloads: Path) -> webdriver.Chrome:
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    assert browser and driver, "install the packages chromium and chromium-driver"
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(service=Service(driver), options=options)


class Page:
    def __init__(self, driver: webdriver.Chrome, scope: str = "") -> None:
        self.driver, self.scope = driver, scope

    def within(self, title: str) -> "Page":
        """The same page, on which controls are looked for only in the card with that title."""
        return Page(self.driver, f"//section[starts-with(h2, '{title}')]")

    def open(self, daemon, address: str = "") -> None:
        self.driver.get("about:blank")
        self.driver.get(f"{daemon.url}/#/{address}")

    def until(self, condition):
        """Returns the condition's first true value. Live views redraw under our hands."""
        wait = WebDriverWait(self.driver, PATIENCE, 0.05, [StaleElementReferenceException])
        try:
            return wait.until(lambda _: condition())
        except TimeoutException:
            raise AssertionError(f"waited in vain, on this page:\n{self.text}") from None

    @property
    def text(self) -> str:
        return self.driver.find_element(By.TAG_NAME, "body").text

    def shows(self, text: str) -> None:
        self.until(lambda: text in self.text)

    def all(self, selector: str) -> list:
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def find(self, selector: str):
        return self.until(lambda: self.all(selector))[0]

    def usable(self, xpath: str):
        xpath = self.scope + xpath
        return self.until(lambda: [element for element in self.driver.find_elements(By.XPATH, xpath)
                                   if element.is_displayed() and element.is_enabled()])[0]

    def click(self, label: str) -> None:
        xpath = f"//*[self::a or self::button or self::summary][normalize-space()='{label}']"
        self.until(lambda: self.usable(xpath).click() or True)

    def control(self, label: str):
        return self.usable(f"//label[span='{label}']/*[self::input or self::select]")

    def type(self, label: str, text: str) -> None:
        self.control(label).clear()
        self.control(label).send_keys(text)

    def value(self, label: str) -> str:
        return self.until(lambda: [self.control(label).get_property("value")])[0]

    def choose(self, label: str, option: str) -> None:
        Select(self.control(label)).select_by_visible_text(option)

    def give_files(self, name: str, paths: list[Path]) -> None:
        self.find(f"input[name={name}]").send_keys("\n".join(map(str, paths)))

    def canvas(self):
        """Of the first 3-D view, once it is drawn and at rest."""
        return self.find(".stage[aria-busy=false] canvas")

    def pin_tip(self) -> tuple[int, int]:
        """Where the first pin points, in the window."""
        self.canvas()
        box = self.driver.execute_script("return arguments[0].getBoundingClientRect()",
                                         self.find(".pin"))
        return round(box["left"] + box["width"] / 2), round(box["bottom"])

    def colour_at(self, point: tuple[int, int]) -> list[int]:
        return self.driver.execute_script(COLOUR_AT, self.canvas(), *point)

    def point_at(self, point: tuple[int, int]) -> None:
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent",
                                    {"type": "mouseMoved", "x": point[0], "y": point[1]})

    def click_at(self, point: tuple[int, int]) -> None:
        for kind in ("mousePressed", "mouseReleased"):
            self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {
                "type": kind, "x": point[0], "y": point[1], "button": "left", "clickCount": 1})

    def printed(self) -> bytes:
        return base64.b64decode(self.driver.execute_cdp_cmd("Page.printToPDF", {})["data"])

    @contextlib.contextmanager
    def on_paper(self):
        """The page has the styles of its printed report for as long as this lasts."""
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
        try:
            yield
        finally:
            self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})

    @contextlib.contextmanager
    def hurried(self):
        """Pages that are opened meanwhile poll quickly, and can be refused."""
        script = self.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument",
                                             {"source": HURRIED})
        try:
            yield
        finally:
            self.driver.execute_cdp_cmd("Page.removeScriptToEvaluateOnNewDocument", script)

    @contextlib.contextmanager
    def refused(self, path: str, status: int):
        """A hurried page's calls that match `path` fail with that status, even after a reload."""
        self.driver.execute_script("sessionStorage.refusal = JSON.stringify(arguments[0])",
                                   {"path": path, "status": status})
        try:
            yield
        finally:
            self.driver.execute_script("delete sessionStorage.refusal")

    @contextlib.contextmanager
    def on_screen(self, width: int, height: int):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        try:
            yield
        finally:
            self.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def boxes(self, selector: str) -> list[dict]:
        """Where the elements that are drawn lie in the window."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".map((each) => each.getBoundingClientRect()).filter((box) => box.height)", selector)

    def script_errors(self) -> list[str]:
        """Since the last call. Policy violations count; refused requests are the tests' own."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["source"] != "network"]
