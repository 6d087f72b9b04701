"""Speed of `railcap improve`, and what it saves over infraScanRail's rule. Needs the test data."""

from functools import partial
from itertools import product

from railcap_core.network.scenarios.interventions import design_interventions
from railcap_core.sheets.reading.network_book import read_prep
from tests.benchmarks.network import medians
from tests.support.infrascan_rule import midpoint_rule
from tests.support.needs import DATA


def main():
    for method, spare in product(("formula", "pattern"), (2, 10)):
        settings = {"method": method, "min_available_tphpd": spare}
        small, large = (
            read_prep(DATA / "infrascan" / size / "infrascan_sections.xlsx", settings=settings)
            for size in ("n1000", "n10000")
        )
        plan = design_interventions(small)
        ours, theirs = plan.works["cost"].sum(), midpoint_rule(small.network, small.settings)
        (seconds,) = medians(partial(design_interventions, large), rounds=1)
        print(f"{method}, {spare} to spare. n10000: {seconds:.2f} s (target 10).")
        saving = 1 - ours / theirs if theirs else 0
        print(
            f"  n1000, {len(plan.outcomes)} tight: {ours / 1e6:,.1f} against {theirs / 1e6:,.1f} M, {saving:.1%} less"
        )


if __name__ == "__main__":
    main()
