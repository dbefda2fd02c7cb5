import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from weather import ohsawa_of, random_surface

import hubwind
from hubwind.domain.sums import Sum
from hubwind.domain.variables import Variable, Variables
from hubwind.mapping.plan import recipe_of
from hubwind.statistics import registry
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.sums.groups import add_weighted


def test_the_manuals_example_of_a_new_statistic_works(root, monkeypatch):
    code = re.search(r"```python\n(class Gales.*?)```", (root / "docs/architecture.md").read_text(), re.DOTALL)[1]
    names = {one.__name__: one for one in (Any, Sum, Variable, Variables, Records, Statistic, Totals, add_weighted)}
    exec(code, scope := names | {"xr": xr})
    monkeypatch.setattr(registry, "STATISTICS", [*registry.STATISTICS, scope["Gales"]])
    surface = random_surface(pd.date_range("2003", "2003-12-31 18:00", freq="6h"))
    climate = hubwind.wind_climate(surface.chunk(time=100, lat=1), statistics="gales")
    np.testing.assert_allclose(climate.gale_share[0], (ohsawa_of(surface) > 17.2).mean(axis=0), 1e-6)


def test_no_two_statistics_share_the_name_of_a_sum_or_a_variable():
    statistics = [kind(recipe_of(60)) for kind in registry.STATISTICS]
    assert max(Counter(name for one in statistics for name in one.sums()).values()) == 1
    assert max(Counter(name for one in statistics for name in one.variables).values()) == 1
