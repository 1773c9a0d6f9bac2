import hashlib
import html
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from cases.topics.assessment.solving import assessed
from cases.topics.common.results import part_of
from sdp.core.types import silent
from sdp.exact.quota.alternatives import msy_harvest_rate
from tests.support.fisheries import PAPER_CASE

FISHERY = '[fishery]\nstock = 25000\nunit = "t"\ndiscount = 0.95\nnoise = { kind = "lognormal", sd = 0.15 }\n'
MODELS = [
    f'[[models]]\nname = "{name}"\nkind = "{kind}"\nr = {r}\nK = {k}\n'
    for name, kind, r, k in [("A", "ricker", 1, 25000), ("B", "beverton_holt", 2, 49950), ("C", "schaefer", 0.8, 40000)]
]
GRID = "[grid]\nstock = 40\nbelief = 11\nnoise = 12\n"
RESERVE = "[reserve]\nsizes = [0.02]\nmax_years = 2\nmigration = 0.01\npermanent = false\n"
NUMBER = r"\d+(?:[,.]\d+)*"
MISCHIEF = "</script><img src=x onerror=alert(1)>$x_$ & 'é'"


@pytest.fixture(scope="module")
def browser():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    if found is None:
        pytest.skip("Chromium is not on PATH, so the page cannot be opened")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=found, args=["--disable-quic"])


@pytest.fixture
def opened(browser, run):
    """Writes the brief for a case and opens it. The page may raise no error and no dialog, and ask for nothing."""
    page, trouble = browser.new_context(offline=True, viewport={"width": 380, "height": 800}).new_page(), []
    for event in ("pageerror", "console", "dialog"):
        page.on(event, trouble.append)
    page.on("request", lambda request: request.url.endswith("brief.html") or trouble.append(request.url))

    def opened(case, flags=""):
        Path("brief.toml").write_text(case, encoding="utf-8")
        result = run(f"report brief.toml {flags}")
        assert result.status == 0, result.err
        page.goto(Path("brief.html").resolve().as_uri())
        return page

    yield opened
    assert trouble == []


def clipped(page):
    """The start of each table or text that is wider than its box."""
    return page.evaluate(
        """[...document.querySelectorAll(".wide, pre")].filter(box => box.scrollWidth > box.clientWidth)
            .map(box => box.innerText.slice(0, 60))"""
    )


def text_of(path):
    return html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", Path(path).read_text(encoding="utf-8")))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "learning"),
    [
        (FISHERY + MODELS[0], "active"),
        (FISHERY + "".join(MODELS[:2]) + GRID + RESERVE, "active"),
        (FISHERY + "".join(MODELS[:2]) + GRID + RESERVE, "passive"),
        (FISHERY + "min_escapement = 11000\nhorizon = 6\n" + "".join(MODELS) + GRID, "active"),
    ],
    ids=["one model", "a reserve", "passive", "three models"],
)
def test_the_form_gives_the_commands_quota(opened, run, case, learning):
    page, read, rng = opened(case, f"--learning {learning}"), sq.read_case("brief.toml"), np.random.default_rng(1)
    policy, count = sq.solve(read.fishery, learning=learning, grid=read.grid), len(read.fishery.models)
    plan = (
        read.reserves
        and sq.compare_reserves(
            read.fishery, read.reserves, max_years=2, permanent=False, learning=learning, grid=read.grid
        ).plan
    )
    assert bool(plan) == bool(read.reserves)
    beliefs = [*np.eye(count), np.full(count, 1 / count), *rng.dirichlet(np.full(count, 0.5), 150)]
    states = [[stock, *weights] for stock, weights in zip([0, 9e4, *rng.uniform(0, 6e4, 200)], beliefs, strict=False)]
    found = page.evaluate(
        """states => states.map(state => {
            document.querySelectorAll("input").forEach((field, place) => field.value = state[place]);
            document.getElementById("stock").dispatchEvent(new Event("input", { bubbles: true }));
            return [...document.querySelectorAll("output")].map(output => Number(output.dataset.quota));
        })""",
        states,
    )
    for (stock, *weights), (quota, beside) in zip(states, found, strict=True):
        assert quota == pytest.approx(policy.quota(stock, weights), abs=1e-5)
        assert not plan or beside == pytest.approx(plan.quota(0.98 * stock, 0.02 * stock, weights), abs=1e-5)

    page.get_by_label("Stock before the catch (t)").fill("31234")
    weights = {1: [1], 2: [0.8, 0.2], 3: [0.2, 0.5, 0.3]}[count]
    for name, weight in zip("ABC" if count > 2 else "A" * (count - 1), weights, strict=False):
        page.get_by_label(f"Belief in {name}").fill(str(weight))
    said = run(f"quota brief.toml --learning {learning} --stock 31234 --weights {','.join(map(str, weights))}").out
    assert page.inner_text("#quota").endswith(re.search(r"at (\S+ t),", said)[1])


@pytest.mark.slow
def test_the_page_with_mischievous_names_and_bad_entries(opened):
    models = "".join(MODELS).replace('"A"', f'"{MISCHIEF}"')
    page = opened(
        f'title = "{MISCHIEF}"\n' + FISHERY.replace('"t"', '"<!--<script>"') + models + GRID.replace("11", "5")
    )
    assert page.inner_text("h1") == MISCHIEF
    assert page.inner_text("#quota").endswith("<!--<script>")
    assert "the grid follows learning only roughly" in page.inner_text(".warnings")
    order = "Recommendation|What it gains|The risk|If each rival.*|Look-up|Figures|Assumptions|Numerical.*|To repeat.*"
    assert re.fullmatch(order.replace("|", "\n"), "\n".join(page.locator("h2").all_inner_texts()))
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 500 && image.alt)")
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    assert "the grid follows learning only roughly" in page.inner_text("#calculator .reminder")
    assert clipped(page) == []
    page.get_by_label("Belief in B").fill("0.9")
    assert page.inner_text("#quota") == "The weights add up to 1.56667. Make them add up to 1."
    for typed, problem in (("-5", "at least 0"), ("", "at least 0"), ("9e9", "Check its unit")):
        page.fill("#stock", typed)
        assert problem in page.inner_text("#quota")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 1000})  # A4 within its margins
    assert page.evaluate("document.documentElement.scrollWidth") == 672
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 9


@pytest.mark.parametrize("changes", [{}, {"min_escapement": 22_000, "horizon": 12}])
def test_the_alternatives_value_against_a_simulation(changes):
    models = [sq.Schaefer(r=0.5, K=40_000, weight=0.7), sq.Ricker(r=1, K=25_000, weight=0.3)]
    fishery = replace(sq.Fishery(models, stock=25_000, discount=0.9, noise=sq.Noise("lognormal", 0.2)), **changes)
    found, rng = msy_harvest_rate(sq.solve(fishery)), np.random.default_rng(1)
    assert found.rate == pytest.approx(5000 / 25_000)  # MSY is r K / 4, and is taken after growth from K / 2
    for model, value in zip(models, found.value_by_model.values(), strict=True):
        stock, total = np.full(40_000, 25_000.0), 0
        for year in range(fishery.horizon or 80):
            left = np.maximum(0.8 * stock, np.minimum(stock, fishery.floor))
            stock, total = model(left) * rng.lognormal(-0.02, 0.2, len(stock)), total + 0.9**year * (stock - left)
        total += 0.9 ** (year + 1) * np.maximum(stock - fishery.floor, 0)
        assert value == pytest.approx(total.mean(), rel=0.005)


@pytest.mark.slow
def test_a_case_that_holds_everything(run):
    run("example catches.csv --kind catches")
    rules = (
        '[operating_model]\npreset = "black-rockfish"\n[simulation]\nreplicates = 8\n[[rules]]\nkind = '
        '"hockey_stick"\neffort = 0.07\n'
    )
    coast = '[coast]\ncells = 30\n[[species]]\npreset = "cabezon"\n[[proposals]]\nname = "Plan"\nclosed = [[5, 9]]\n'
    Path("all.toml").write_text(PAPER_CASE + rules + coast + '[production]\ndata = "catches.csv"\nreplicates = 100\n')
    answer, text = run("report all.toml --out all.html --search --json").json, text_of("all.html")
    commands = "assess", "reserve", "evaluate", "portfolio", "network --search"
    for part, command in zip(answer["parts"], commands, strict=True):
        figures = re.findall(NUMBER, run(f"{command} all.toml").out.split("\n")[0])
        assert figures
        assert set(figures) <= set(re.findall(NUMBER, text)), command
        assert figures[0] in part["recommendation"], command
        assert part["recommendation"].split(". ")[0] in text
    assert all(warning in text for warning in answer["warnings"])
    for file in ("all.toml", "catches.csv"):
        assert hashlib.sha256(Path(file).read_bytes()).hexdigest() in text
    assert f"seaquota {sq.__version__}" in text
    assert str(Path.cwd()) not in text
    assert not re.search(r"""(src|href)="(?!data:|#)|url\(|@import""", Path("all.html").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_what_gives_no_brief(run, monkeypatch):
    Path("empty.toml").write_text("")
    Path("taken.html").write_text("mine")
    for line, message in [
        ("empty.toml", "holds nothing to report on"),
        ("case.toml --out taken.html", "already exists"),
        ("case.toml --out brief.pdf", "must end in .html"),
        ("catches.csv", "is not a case"),
    ]:
        result = run(f"report {line}")
        assert (result.status, message in result.err) == (2, True)
    monkeypatch.setattr("policies.assessment.fitting.optimisers._CYCLES", 1)
    monkeypatch.setattr("policies.assessment.fitting.optimisers._GAIN", 0)
    run("example ages.toml --kind ages")
    assert run("report ages.toml").status == 3
    assert [path.read_text() for path in Path().glob("*.html")] == ["mine"]


@pytest.mark.slow
def test_a_fitted_cases_warnings_reach_its_brief(run):
    run("example catches.csv --kind catches")
    fitted = run("fit catches.csv --out stock.toml --json").json["warnings"]
    warnings = " ".join(run("report stock.toml --json").json["warnings"])
    assert len(fitted) == 3
    assert all(text in warnings for text in (*fitted, "CHECK: stock, discount, migration", "3.9 times what the stock"))


COAST = """
[coast]
cells = 30
effort = "displaced"
ends = "reflecting"
poaching = 0.1
years = 20
[[species]]
preset = "cabezon"
name = "{}"
[[proposals]]
name = "Plan"
closed = [[5, 10]]
fishing = 0.35
"""


@pytest.mark.slow
def test_a_networks_brief_leads_with_the_action_and_fits_any_screen(opened):
    page = opened(COAST.format("cabezon"))
    assert page.inner_text(".lead strong") == "Adopt Plan: close cells 5-10, and set effort at 35% of today's."
    assert re.search("closes 20% of the coast, and total effort falls by 65%.*The chief risk", page.inner_text(".lead"))
    for width in (320, 380, 500, 700, 1200):
        page.set_viewport_size({"width": width, "height": 800})
        assert clipped(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.locator("thead").first.is_visible()


@pytest.mark.slow
def test_the_production_brief_leads_with_a_catch_and_its_change(run):
    run("example catches.csv --kind catches")
    Path("stock.toml").write_text('[production]\ndata = "catches.csv"\nreplicates = 100\npeels = 0\n')
    fitted = run("assess stock.toml --json").json
    catch = max(one["catch"] for one in fitted["projections"] if one["p_kobe_green"] >= 0.6)
    lead = run("report stock.toml --json").json["parts"][0]["recommendation"]
    assert lead.startswith(f"Set the catch at {round(catch, -1):,.0f} t a year. From the ")
    assert f"rises by {catch / fitted['years'][-2]['catch'] - 1:.0%}. The chief risk is" in lead


@pytest.mark.slow
def test_a_name_that_no_font_can_draw_is_warned_of(run):
    Path("coast.toml").write_text(COAST.format("fish \U00013000\U0001d000\U000187f0"), encoding="utf-8")
    result = run("report coast.toml --json")
    assert result.json["warnings"][-1].startswith("No installed font has all the letters of 'fish")
    assert result.json["warnings"][-1] in text_of("coast.html")
    assert "Glyph" not in result.err


def test_the_warnings_of_assess_and_of_its_reader_stay_with_the_written_case(run):
    run("example catches.csv --kind catches")
    Path("catches.csv").write_text(Path("catches.csv").read_text() + "Total,1,\n")
    told = run("assess catches.csv --replicates 0 --peels 0 --out stock.toml --json").json["warnings"]
    assert any("left out" in text for text in told)
    with pytest.warns(sq.DataWarning):
        kept = sq.read_case("stock.toml").warnings
    assert list(kept[: len(told)]) == [f"From the fit: {text}" for text in told]
    assert "CHECK: migration, process_sd." in kept[len(told)]


@pytest.mark.slow
def test_only_the_curve_differs_between_a_production_briefs_rivals(run):
    run("example catches.csv --kind catches")
    rows = []
    for intervals in ("profile", "bootstrap"):
        keys = f'replicates = 100\npeels = 0\nintervals = "{intervals}"\n'
        Path("stock.toml").write_text(f'[production]\ndata = "catches.csv"\n{keys}')
        rows.append(part_of(assessed(sq.read_case("stock.toml"), silent), silent).rivals[1].rows)
    assert rows[0] == rows[1]
    assert len(rows[0]) == 3
