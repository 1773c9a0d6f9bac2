import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import seaquota as sq
from tests.support.fisheries import MODELS, RESERVE, SMALL, fishery

HOSTILE = ["=1+1", "[red]a|b<i>$\\x$\x1b[2J\n@c"]


@pytest.fixture(scope="module")
def policy():
    models = [replace(model, K=25_000 * model.K, name=name) for model, name in zip(MODELS, HOSTILE, strict=False)]
    return sq.solve(fishery(models, stock=25_000, unit="=t"), grid=SMALL)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_every_cell_is_the_policys_quota(count):
    policy = sq.solve(fishery(MODELS[:count]), grid=SMALL)
    table = sq.quota_table(policy)
    assert table.stocks[:4].tolist() == ([0, 0.05, 0.1, 0.15] if count == 1 else [0, 0.1, 0.2, 0.3])
    assert np.isclose(table.weights[0], policy.fishery.weights).all(axis=1).any()
    for stock, *weights, quota, _ in table.to_dataframe().itertuples(index=False):
        assert quota == policy.quota(stock, weights)


def test_next_years_table_updates_the_weights(policy):
    table = sq.next_year_table(policy, 12_000)
    for stock, (weights,), (quota,) in zip(table.stocks, table.weights, table.quotas, strict=True):
        assert weights == pytest.approx(policy.fishery.updated_weights(12_000, stock))
        assert quota == pytest.approx(policy.quota(stock, weights))


def test_a_reserve_years_table():
    plan = sq.plan_reserve(fishery(), RESERVE, 3, grid=SMALL)
    table = sq.quota_table(plan, year=2, inside=0.06, step=0.25, top=1, weight_steps=2)
    expected = [[plan.quota(stock / 4, 0.06, [w, 1 - w], year=2) for w in (0, 0.5, 1)] for stock in range(5)]
    assert table.quotas == pytest.approx(np.array(expected))


def test_csv_holds_the_numbers_and_no_formula(policy, tmp_path):
    table = sq.quota_table(policy)
    sq.write_table(table, tmp_path / "table.csv")
    with open(tmp_path / "table.csv", newline="") as file:
        headings, *rows = csv.reader(file)
    assert all(heading.startswith(("Stock", "Quota")) and "\x1b" not in heading for heading in headings)
    assert np.array(rows, dtype=float) == pytest.approx(np.column_stack([table.stocks, table.quotas]), abs=5)


def test_a_workbook_holds_the_numbers_and_no_formula(policy, tmp_path):
    table = sq.next_year_table(policy)
    sq.write_table(table, tmp_path / "table.XLSX")
    sheet = openpyxl.load_workbook(tmp_path / "table.XLSX").active
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
    assert sheet["C3"].value == "Weight of =1+1"
    assert [cell.value for cell in sheet["B"][3 : 3 + len(table.stocks)]] == pytest.approx(table.quotas[:, 0], abs=5)


def test_markdown_shows_names_as_text(policy, tmp_path):
    from markdown_it import MarkdownIt

    table = sq.next_year_table(policy)
    sq.write_table(table, tmp_path / "table.md")
    page = MarkdownIt("commonmark").enable("table").render((tmp_path / "table.md").read_text())
    assert "Weight of [red]a|b&lt;i&gt;$\\x$\\x1b[2J\\n@c</th>" in page
    assert page.count("<td") == 4 * len(table.stocks)


@pytest.mark.slow
def test_figures_show_names_as_text(policy, tmp_path):
    played = [sq.simulate(policy, name, replicates=10) for name in HOSTILE]
    for figure in (sq.plot_growth(policy.fishery), sq.plot_policy(policy), sq.plot_paths(policy.fishery, played)):
        figure.savefig(tmp_path / "figure.png")  # a name that was parsed as a formula would fail here
    names = [text.get_text() for text in sq.plot_growth(policy.fishery).axes[0].get_legend().get_texts()]
    assert names[:2] == ["=1+1", "[red]a|b<i>$\\x$\\x1b[2J\\n@c"]
