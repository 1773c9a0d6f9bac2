"""The brief's form, for a policy on beliefs, against the policy itself."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from cases.render.brief.page import laid_out
from cases.render.brief.parts import Part
from cases.topics.quotas.brief.calculator import next_year
from sdp.core.types import silent
from tests.cases.topics.quotas.test_noisy_commands import LIMITS, ONE, RESERVE, write

TYPE_IN = """entries => entries.map(entry => {
    document.querySelectorAll("input").forEach((field, place) => field.value = entry[place] ?? "");
    document.getElementById("stock").dispatchEvent(new Event("input", { bubbles: true }));
    const [quota, remark] = document.querySelectorAll("output");
    return [Number(quota.dataset.quota || NaN), remark.textContent.includes("only rough")];
})"""
RIVALS = [sq.Schaefer(r=0.3, K=1000), sq.Ricker(r=0.7, K=800, catchability=0.8, observation_sd=0.35)]


@pytest.fixture(scope="module")
def page():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    if found is None:
        pytest.skip("Chromium is not on PATH, so the page cannot be opened")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=found, args=["--disable-quic"])
        opened = browser.new_context(offline=True, viewport={"width": 380, "height": 800}).new_page()
        errors = []
        opened.on("pageerror", lambda error: errors.append(error))
        yield opened
        assert errors == []


@pytest.mark.parametrize(
    "changes",
    [
        {"history": sq.History(surveys=[700, 500], catches=[200, 150])},
        {"limits": sq.Limits(max_change=0.5, low_stock=300, max_harvest_rate="msy"), "min_escapement": 150},
        {"models": RIVALS[:1], "noise": sq.Noise("normal", 0.15), "catch_timing": "after_growth", "horizon": 4},
        {"models": RIVALS[:1], "observation_sd": 0, "catch_power": 0.5, "limits": sq.Limits(max_change=0.6)},
    ],
    ids=["learning", "limits", "after growth", "exact survey"],
)
def test_the_form_gives_the_policys_quota(page, changes):
    usual = {"stock": 600, "discount": 0.8, "noise": sq.Noise("lognormal", 0.15), "observation_sd": 0.25}
    policy = sq.solve(sq.Fishery(**{"models": RIVALS, **usual, **changes}), grid=sq.Grid(stock=24, noise=8))
    part = Part(topic="Quota", recommendation="", look_up=[next_year(policy, beside_reserve=False)])
    page.set_content(laid_out("", [part], [], [], silent)[0])
    drawn = np.random.default_rng(1).uniform([0, 0, 60], [450, 250, 1300], (300, 3)).tolist()
    entries = [*drawn, [100, 0, 700], [0, 100, None], [300, 100, None], [100, 100, 0]]
    expected = np.array([policy.updated(catch, survey, quota=last).quota() for catch, last, survey in entries])
    found, is_rough = np.array(page.evaluate(TYPE_IN, entries)).T
    # A table must be interpolated. Where that misses by over 2%, of the quota or of half of MSY, the form must say so.
    misses = np.abs(found - expected) / np.maximum(expected, 40)
    assert misses[is_rough == 0].max() < 0.02
    assert is_rough.mean() < 0.1


@pytest.mark.slow
def test_the_brief_agrees_with_the_commands(page, run):
    write(LIMITS, ONE, RESERVE, "# Warning: K is poorly known.\n")
    assert run("report noisy.toml").status == 0
    page.goto(Path("noisy.html").resolve().as_uri())
    assert re.search(r"quota at 120\.0 t, up 20% from last year's 100\.0 t\.\s+The chance of", page.inner_text(".lead"))
    assert "K is poorly known" in page.inner_text("#calculator")
    assert page.evaluate("document.documentElement.scrollWidth") == 380

    run("table noisy.toml --save policy.npz")
    said = run("update policy.npz --year 2 --catch 115 --survey 240").out
    page.get_by_label("This year's catch").fill("115")
    page.get_by_label("Next year's survey").fill("240")
    quota, stock = (re.search(rf"{before} at (\S+ t)", said)[1] for before in ("year 2", "estimated"))
    assert page.inner_text("#quota") == f"Quota: {quota}, for an estimated stock of {stock}"
    page.fill("#stock", "240000")
    assert "very unlikely" in page.inner_text("#calculator")
    page.fill("#catch", "")
    assert "Type the catch" in page.inner_text("#quota")
