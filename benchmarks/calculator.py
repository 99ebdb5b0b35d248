"""Time the calculator's redraw in a browser: ``python -m benchmarks.calculator``.

It needs the built book. A redraw runs from an edit to the next frame, so it includes the
search, the landscape, layout and painting. Its time is the CPU time of the page's thread.
"""

import sys
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

import deepdeal as dd
from tests.find_browser import HOW_TO_GET_ONE, find_browser

PAGE = Path(__file__).parents[1] / "_build/html/book/calculator.html"
REDRAWS = 30
_EDIT = """async text => {
    const field = document.getElementById("calc-loss_db");
    field.value = text;
    field.dispatchEvent(new Event("input"));
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    return document.querySelector("[data-result=feasible]").dataset.value;
}"""


def listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:.1f}" for value in values)


def redraw_ms(browser: Browser, address: str, drops: np.ndarray) -> np.ndarray:
    page = browser.new_page(viewport={"width": 1280, "height": 1200})
    page.goto(f"{PAGE.as_uri()}#loss_db={listed(drops[0])}&{address}")
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")

    def thread_s() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

    times = []
    for loss_db in drops:
        start = thread_s()
        if page.evaluate(_EDIT, listed(loss_db)) != "1":
            sys.exit("A station has no answer, so its time would flatter the page.")
        times.append(thread_s() - start)
    page.close()
    return 1e3 * np.array(times)


def optimize_ms(drops: np.ndarray, antennas: int, demand_bps: np.ndarray | None) -> float:
    station, start = dd.System(sleep_chain_power_w=2.5), time.process_time()
    for loss_db in drops:
        dd.optimize(loss_db, station, max_antennas=antennas, demand_bps=demand_bps)
    return 1e3 * (time.process_time() - start) / len(drops)


def main() -> None:
    if not PAGE.exists():
        sys.exit("Run make book first.")
    executable = find_browser() or sys.exit(f"No browser: {HOW_TO_GET_ONE}.")
    print("| Users | Antennas | Question | Median | Slowest | Median over `optimize` |")
    print("|--:|--:|:--|--:|--:|--:|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=executable, args=["--disable-quic"]
        )
        for users, antennas in (60, 256), (200, 1024):
            drops = dd.random_cell(users, radius_m=2000, drops=REDRAWS)
            # Unequal demands with sleep are the slowest case: each point needs Newton's method.
            demands = np.geomspace(1e5, 1e7, users)
            for question, demand_bps in ("Bits per joule", None), ("A demand", demands):
                address = f"max_antennas={antennas}&sleep_chain_power_w=2.5"
                if demand_bps is not None:
                    address += f"&demand_bps={listed(demand_bps)}"
                times = redraw_ms(browser, address, drops)
                ratio = np.median(times) / optimize_ms(drops, antennas, demand_bps)
                figures = f"{np.median(times):.0f} ms | {times.max():.0f} ms | {ratio:.1f}"
                print(f"| {users} | {antennas} | {question} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
