"""Run the notebook that a JupyterLab URL opens, in Chromium, and print what it shows.

Arguments: the URL, and a folder for a screenshot of each cell's output.
"""

import json
import re
import shutil
import sys

from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
FINISHED = """() => [...document.querySelectorAll('.jp-CodeCell .jp-InputPrompt')]
    .every(prompt => /\\d/.test(prompt.textContent))"""
PICTURES = "images => images.map(image => [image.naturalWidth, image.clientWidth])"


def choose(page, *items):
    for item in items:
        page.locator(".lm-MenuBar-itemLabel, .lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def main(url, folder):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1250, "height": 6500}, device_scale_factor=1)
        page.set_default_timeout(90_000)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url + "&reset")  # without the tabs that were open last time
        page.get_by_text(re.compile(r"Go \(Gibbous\) \| (Idle|Unknown)")).wait_for()
        page.locator(".jp-Notebook .jp-InputPrompt").first.click()
        choose(page, "Edit", "Clear Outputs of All Cells")
        page.wait_for_function("() => !document.querySelector('.jp-OutputArea-output')")
        choose(page, "Run", "Run All Cells")
        page.wait_for_function(FINISHED)
        page.get_by_text("Go (Gibbous) | Idle").wait_for()

        outputs = page.locator(".jp-CodeCell .jp-OutputArea").all()
        for number, output in enumerate(outputs, 1):
            output.screenshot(path=f"{folder}/cell-{number}.png")
        page.locator(".jp-NotebookPanel").screenshot(path=f"{folder}/light.png")
        shown = {
            "Text": [output.inner_text() for output in outputs],
            "Pictures": page.locator(".jp-OutputArea img").evaluate_all(PICTURES),
            "Alts": page.locator(".jp-OutputArea img").evaluate_all("images => images.map(image => image.alt)"),
            "Requests": requests,
        }
        choose(page, "Settings", "Theme", "JupyterLab Dark")
        page.locator("body[data-jp-theme-light=false]").wait_for(state="attached")
        page.locator("#jupyterlab-splash").wait_for(state="detached")
        page.locator(".jp-NotebookPanel").screenshot(path=f"{folder}/dark.png")
        choose(page, "Settings", "Theme", "JupyterLab Light")
        page.locator("body[data-jp-theme-light=true]").wait_for(state="attached")
        print(json.dumps(shown))


if __name__ == "__main__":
    main(*sys.argv[1:])
