import pandas as pd
import pytest

from hubwind.domain.seasons import is_annual, month_counts
from hubwind.domain.timeline import Period, Timeline


@pytest.mark.parametrize(
    ("start", "end", "annual", "label"),
    [
        ("2003-01-01", "2005-12-31 18:00", True, "2003–2005"),
        ("2003-07-01", "2004-06-30 18:00", True, "2003-07-01 to 2004-06-30"),
        ("2003-01-01", "2004-06-30", False, "2003-01-01 to 2004-06-30"),
        ("2003-06-01", "2003-08-31", False, "2003-06-01 to 2003-08-31"),
        ("2003-01-01", "2003-12-10", False, "2003-01-01 to 2003-12-10"),
    ],
)
def test_a_mean_is_annual_only_if_the_seasons_weigh_alike(start, end, annual, label):
    times = Timeline.of(pd.date_range(start, end, freq="6h").values)
    assert (is_annual(month_counts(times), times, "records"), times.label()) == (annual, label)


@pytest.mark.parametrize(
    "text", ["2004", "2004/2004", "2003/2005", "2004-02/2004-02", "2004-02-29/2004-03-01T06", "/2004-01", "2005/"]
)
def test_a_period_includes_both_ends_as_pandas_does(text):
    times = pd.date_range("2002-12-01", "2006-02-01", freq="3h")
    start, _, end = (part or None for part in (text if "/" in text else f"{text}/{text}").partition("/"))
    assert times[Period(text).holds(Timeline.of(times.values))].equals(times.to_series()[start:end].index)
