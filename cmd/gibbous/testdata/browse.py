"""Run the notebook that a JupyterLab URL opens, in Chromium, and print what it shows.

Arguments: the URL, which may also be a file's, and a folder for screenshots.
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


def report(page, outputs, requests):
    images = page.locator(f"{outputs} img")
    shown = {
        "Text": page.locator(outputs).all_inner_texts(),
        "Pictures": images.evaluate_all(PICTURES),
        "Alts": images.evaluate_all("images => images.map(image => image.alt)"),
        "Formulas": page.locator("math").count(),
        "Requests": requests,
    }
    print(json.dumps(shown))


def run_all(page):
    page.get_by_text(re.compile(r"Go \(Gibbous\) \| (Idle|Unknown)")).wait_for()
    page.locator(".jp-Notebook .jp-InputPrompt").first.click()
    choose(page, "Edit", "Clear Outputs of All Cells")
    page.wait_for_function("() => !document.querySelector('.jp-OutputArea-output')")
    choose(page, "Run", "Run All Cells")
    page.wait_for_function(FINISHED)
    page.get_by_text("Go (Gibbous) | Idle").wait_for()


def photograph(page, folder):
    page.locator(".jp-NotebookPanel").screenshot(path=f"{folder}/light.png")
    choose(page, "Settings", "Theme", "JupyterLab Dark")
    page.locator("body[data-jp-theme-light=false]").wait_for(state="attached")
    page.locator("#jupyterlab-splash").wait_for(state="detached")
    page.locator(".jp-NotebookPanel").screenshot(path=f"{folder}/dark.png")
    choose(page, "Settings", "Theme", "JupyterLab Light")
    page.locator("body[data-jp-theme-light=true]").wait_for(state="attached")


def main(url, folder):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1250, "height": 8000}, device_scale_factor=1)
        page.set_default_timeout(180_000)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        if url.startswith("file:"):
            page.goto(url)
            page.screenshot(path=f"{folder}/page.png", full_page=True)
            report(page, ".output", requests)
        else:
            page.goto(url + "&reset")  # without the tabs that were open last time
            run_all(page)
            report(page, ".jp-CodeCell .jp-OutputArea", requests)
            photograph(page, folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
