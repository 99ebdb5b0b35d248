"""The calculator as a test sees it: an address goes in, and marked results come out."""

from dataclasses import fields

import numpy as np

import deepdeal as dd

PAGE = "book/calculator.html"
_READ = """() => {
    const found = {};
    for (const { dataset } of document.querySelectorAll("[data-result][data-value]"))
        (found[dataset.result] ??= []).push(dataset.value);
    return found;
}"""
_GO = """hash => new Promise(done => {
    history.replaceState(null, "", "#_");  // so that any hash is a change
    addEventListener("hashchange", () => done(), { once: true });
    location.hash = hash;
})"""


def address(settings):
    return "&".join(f"{k}={','.join(map(str, np.ravel(v)))}" for k, v in settings.items())


def results(page):
    per_user = "rates_bps", "shares", "sndr"
    return {
        name: np.array(values, float) if name in per_user else float(*values)
        for name, values in page.evaluate(_READ).items()
    }


def go(page, where):
    """Change the address of the open page, to a text or to a dictionary of settings."""
    page.evaluate(_GO, where if isinstance(where, str) else address(where))
    return results(page)


def split(settings):
    """The path losses, the station and the remaining arguments."""
    names = {field.name for field in fields(dd.System)}
    station = dd.System(**{k: v for k, v in settings.items() if k in names})
    rest = {k: v for k, v in settings.items() if k not in names}
    return rest.pop("loss_db"), station, rest


def optimum(settings):
    loss_db, station, limits = split(settings)
    return dd.optimize(loss_db, station, **{"max_antennas": 1024} | limits)
