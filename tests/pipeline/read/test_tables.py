"""One logger's record as people save it gives the same numbers, or a message."""

import numpy as np
import pandas as pd
import pytest

import hubwind

TIMES = pd.date_range("2022-03-12 22:00", periods=4, freq="h")
PLAIN = "time,WS m/s,T degC\n" + "".join(
    f"{time:%Y-%m-%d %H:%M},{speed},{air}\n"
    for time, speed, air in zip(TIMES, [7.25, 10.5, "", 3.0], [5.5, -1.25, 4, 4])
)
KEYS = {"wind": {10: "WS"}, "columns": {"air_temperature": "T"}, "air_height": 2}
ROWS = PLAIN.split("\n", 1)[1]


def dated(form, shift=0, header="time"):
    stamps = [form(time) if callable(form) else f"{time:{form}}" for time in TIMES + pd.Timedelta(hours=shift)]
    return "".join(f"{first},{line.partition(',')[2]}\n" for first, line in zip([header, *stamps], PLAIN.splitlines()))


SAME = {
    "plain": (PLAIN, {}),
    "semicolons and decimal commas": (PLAIN.replace(",", ";").replace(".", ","), {}),
    "tabs": (PLAIN.replace(",", "\t"), {}),
    "a title, empty rows and a units row": ("Mast 2, export\n\ntime,WS,T\n,[m/s],[°C]\n\n" + ROWS + ",,\n", {}),
    "Campbell's TOA5": (
        '"TOA5","mast"\n"TIMESTAMP","WS","T"\n"TS","meters/second","Deg C"\n"","Avg","Avg"\n'
        + ROWS.replace(",,", ',"NAN",'),
        {},
    ),
    "NDBC": (
        "#YY  MM DD hh mm WS T\n#yr  mo dy hr mn m/s degC\n"
        + dated("%Y %m %d %H %M").split("\n", 1)[1].replace(",,", ",MM,").replace(",", "  "),
        {},
    ),
    "a BOM": (PLAIN.encode("utf-8-sig"), {}),
    "UTF-16": (PLAIN.replace("\n", "\r\n").encode("utf-16"), {}),
    "Latin-1": (PLAIN.replace("WS", "Böe").replace("degC", "°C").encode("latin-1"), {"wind": {10: "Böe"}}),
    "Shift-JIS, in JST": (
        dated("%Y年%m月%d日 %H時%M分", 9, "日時(JST)")
        .replace("WS m/s", "風速(m/s)")
        .replace("degC", "℃")
        .encode("cp932"),
        {"wind": {10: "風速"}},
    ),
    "-999": (PLAIN.replace(",,", ",-999,"), {}),
    "9999": (PLAIN.replace(",,", ",9999,"), {}),
    "day first": (dated("%d.%m.%Y %H:%M"), {}),
    "month first, with AM and PM": (dated("%m/%d/%Y %I:%M %p"), {}),
    "a two-digit year, with its order": (dated("%d/%m/%y %H:%M"), {"day_first": True}),
    "month names": (dated("%d-%b-%Y %H:%M"), {}),
    "a date and a time column": (dated("%Y/%m/%d,%H:%M", header="Date,Time"), {}),
    "24:00": (PLAIN.replace("13 00:00", "12 24:00"), {}),
    "an offset": (dated("%Y-%m-%dT%H:%M:00+01:00", 1), {}),
    "a named zone": (dated("%Y-%m-%d %H:%M", 1), {"time_zone": "Europe/Copenhagen"}),
    "spreadsheet days": (dated(lambda time: f"{(time - pd.Timestamp('1899-12-30')) / pd.Timedelta(days=1):.8f}"), {}),
    "seconds since 1970": (dated(lambda time: f"{time.timestamp():.0f}"), {"time_format": "seconds since 1970-01-01"}),
    "rows of totals": (PLAIN + "\nMean,6.9,3.1\nTotal:,20.75\n", {}),
    "an error cell": (PLAIN.replace(",,", ",#DIV/0!,"), {}),
    "a dash for no unit": ("time,WS,T\n-,-,°C\n" + ROWS, {}),
    "appended to itself": (PLAIN + PLAIN, {}),
}
REFUSED = {
    "an open order of day and month": (dated("01/02/2022 %H:%M"), "day_first"),
    "a two-digit year": (dated("%d/%m/%y %H:%M"), "two-digit year"),
    "a word among numbers": (PLAIN.replace("10.5", "calm"), "line 3: 'calm'"),
    "a line cut short": (PLAIN + "2022-03-13 02:00,4", "line 6"),
    "a row of totals inside": (PLAIN + "Mean,6.9,3.1\n" + ROWS, "'Mean' in time is not a time"),
    "another column name": (PLAIN.replace("WS", "WS1"), "did you mean 'WS1 m/s'|no column 'WS'"),
    "an unknown unit": (PLAIN.replace("m/s", "Bft"), "not a unit of a wind speed"),
    "two values for a time": (PLAIN + "2022-03-12 22:00,1,1", "different values"),
    "two decimal marks": (PLAIN.replace(",", ";").replace("10.5", "10,5"), "line 3"),
    "empty": ("", "no header row"),
}


def assert_plain(record):
    assert pd.DatetimeIndex(record.time.values).equals(TIMES)
    np.testing.assert_allclose(record.measured[:, 0], [7.25, 10.5, np.nan, 3])
    np.testing.assert_allclose(record.air_temperature - 273.15, [5.5, -1.25, 4, 4], atol=1e-9)


@pytest.mark.parametrize("name", SAME)
def test_a_table_in_any_dress_is_the_same_record(tmp_path, name):
    content, keys = SAME[name]
    (tmp_path / "mast.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_plain(hubwind.read_site(files=tmp_path, **KEYS | keys))


@pytest.mark.parametrize("name", REFUSED)
def test_a_table_that_is_open_to_doubt_is_refused(tmp_path, name):
    (tmp_path / "mast.csv").write_text(REFUSED[name][0])
    with pytest.raises(hubwind.HubwindError, match=REFUSED[name][1]):
        hubwind.read_site(files=tmp_path, **KEYS)


def test_a_workbook_a_netcdf_file_and_a_table_join(tmp_path):
    (tmp_path / "all").write_text(PLAIN)
    frame = pd.read_csv(tmp_path / "all", parse_dates=["time"])
    frame[["time", "WS m/s"]][:2].to_excel(tmp_path / "early.xlsx", index=False, startrow=2)
    frame[["time"]].assign(**{"WS [km/h]": 3.6 * frame["WS m/s"]})[1:].to_csv(tmp_path / "late.csv", index=False)
    frame.set_index("time")["T degC"].rename("T").to_xarray().assign_attrs(units="degC").to_netcdf(tmp_path / "air.nc")
    assert_plain(hubwind.read_site(files=tmp_path, **KEYS))


def test_what_was_assumed_is_said(tmp_path):
    (tmp_path / "mast.csv").write_text("time,WS,T\n" + ROWS.replace(",,", ",#REF!,"))
    said = hubwind.read_site(files=tmp_path, **KEYS).warnings
    assert "1 error cells, such as #REF!" in said
    assert "taken to be in UTC" in said and "T has no unit, and is read as degC" in said
