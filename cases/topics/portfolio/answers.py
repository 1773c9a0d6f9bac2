"""Steady fishing with and without a reserve, in words, as tables and for JSON."""

from typing import Any

from cases.render import words
from cases.render.layout import Listing
from policies.operating.portfolio.comparison import CONTROL, MOBILE, NO_RESERVE, SEDENTARY, PolicyComparison
from policies.operating.portfolio.model import OffspringSizeModel

# A reserve helps if, at the same exploitation rate, it takes so much off the risk or the CV, or adds so much catch.
_MARGINS = {"p_low_biomass": 0.05, "recruitment_cv": 0.05, "catch": 0.03}
_GAINS = {"p_low_biomass": "lowers the risk", "recruitment_cv": "steadies recruitment", "catch": "adds catch"}


def benefits(result: PolicyComparison) -> dict[str, list[str]]:
    """For each measure, the policies with a reserve that are clearly better at some equal exploitation rate."""

    def gain(own: dict[str, float], bare: dict[str, float], key: str) -> float:
        change = own[key] - bare[key]
        if key == "catch":
            return change / max(bare[key], 1e-300)
        return -change if key.startswith("p_") else -change / max(bare[key], 0.01)

    rows = result.at_equal_exploitation().values()
    return {
        key: [
            name for name in (SEDENTARY, MOBILE) if any(gain(row[name], row[NO_RESERVE], key) > margin for row in rows)
        ]
        for key, margin in _MARGINS.items()
    }


def verdict(result: PolicyComparison) -> str:
    """The sentences to act on."""
    reserve = f"a reserve of {words.percent(result.model.reserve_size)}"
    found = [
        _GAINS[key] + (f" (with {names[0].split(', ')[1]})" if len(names) == 1 else "")
        for key, names in benefits(result).items()
        if names
    ]
    lead = (
        f"At the same exploitation rate, {reserve} {words.listed(found)}."
        if found
        else (
            f"Old spawners do not justify {reserve}: at the same exploitation rate it does not lower the risk, steady "
            "recruitment or add catch."
        )
    )
    return (
        f"{lead} It gives at most {result.best_catch(SEDENTARY):.0%} of the best catch if larvae are sedentary, and "
        f"{result.best_catch(MOBILE):.0%} if they are mobile."
    )


def tables(result: PolicyComparison) -> list[Listing]:
    """The policies at equal exploitation rates, and each at its own best."""
    places = words.decimals(result.policies[NO_RESERVE].catch.max(), 3)

    def cells(at: dict[str, float]) -> list[str]:
        catch, low, high = (words.fixed(at[key], places) for key in ("catch", "catch_5", "catch_95"))
        return [
            f"{at['fishing_mortality']:.3f}",
            catch,
            f"{low} to {high}",
            f"{at['p_low_biomass']:.0%}",
            f"{at['recruitment_cv']:.2f}",
        ]

    headings = ["F", "Catch", "Middle 90%", "Risk", "CV"]
    equal = [
        [f"{rate:.1%}" if name == NO_RESERVE else "", name, *cells(at)]
        for rate, row in result.at_equal_exploitation().items()
        for name, at in row.items()
    ]
    best = [[name, *cells(one.at(one.f_msy) or {})] for name, one in result.policies.items()]
    return [
        Listing(["Rate", "", *headings], equal, "At equal exploitation rates: the catch over all the biomass", 2),
        Listing(["", *headings], best, "At each policy's F_MSY", 1),
    ]


def footing(result: PolicyComparison) -> str:
    """What the figures rest on."""
    found = result.calibration
    sized = isinstance(result.model, OffspringSizeModel)
    noise = f"{found.noise:.3g} days without food on average" if sized else f"an SD of {found.noise:.3g} at each site"
    less = result.cv_reduction
    if less is not None:
        noise += f", and {abs(less):.0%} {'less' if less >= 0 else 'more'} than if all mothers were alike"
    control = ""
    if CONTROL in result.policies:
        control = " The control has such mothers, the same unfished CV and no reserve."
    return (
        "F is outside the reserve. Risk is the chance of ever being below 20% of the unfished spawning biomass, and CV "
        f"is that of recruitment. Unfished, that is {found.recruitment_cv:.2f}, from {noise}.{control} "
        f"The input steepness is {found.input_steepness:.2f}, and the survival scalar {found.scalar:.3g}. "
        "Simulated: "
        f"{result.replicates:,} replicates from seed {result.seed}, over 100 years after a burn-in of 100. A reserve's "
        "other uses, such as insurance against failed management, are not counted."
    )


def fields(result: PolicyComparison) -> dict[str, Any]:
    """The result for JSON."""
    return {
        "benefits": benefits(result),
        "calibration": result.calibration,
        "cv_reduction": result.cv_reduction,
        "policies": [
            {
                "policy": name,
                "f_msy": one.f_msy,
                "best_catch": result.best_catch(name),
                "rates": one.to_dataframe().to_dict("records"),
            }
            for name, one in result.policies.items()
        ],
        "equal_exploitation": [
            {"policy": name, **at} for row in result.at_equal_exploitation().values() for name, at in row.items()
        ],
        "replicates": result.replicates,
        "seed": result.seed,
    }
