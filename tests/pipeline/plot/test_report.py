"""The reports of a climate, of zones, of a yield and of costs. All their data is synthetic."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.text import Text
from pages import (
    FARMS,
    ZONES,
    assert_shows,
    is_rounded_from,
    needs_chromium,
    tables_in,
    watched_pages,
    words_in,
)
from pypdf import PdfReader
from weather import era5

import hubwind
from hubwind.plot.local_paths import without_directories
from hubwind.plot.report import contents
from hubwind.record.map_record import Record

pytestmark = pytest.mark.slow
KINDS = ["climate", "zones", "yield", "costs", "many farms"]
MANY = pd.concat(
    FARMS.head(12).assign(
        farm=f"Offshore Wind Park {number}", latitude=FARMS.latitude.head(12) + 0.07 * number, note="x"
    )
    for number in range(11)
)
SITE = {"Buoy": (39.5, 139.0)}


@pytest.fixture(scope="module")
def made(akita, waked, costed):
    """The reports by their kind, and the smallest text of each figure as it is printed."""
    smallest, render = [], contents.render

    def measuring(figure, *arguments, **options):
        render(figure, *arguments, **options)
        sizes = [one.get_fontsize() for one in figure.findobj(Text) if one.get_visible() and one.get_text()]
        smallest.append(min(sizes) * min(7 / figure.get_figwidth(), 1))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contents, "render", measuring)
        reports = {
            "climate": hubwind.report(akita, sites=SITE),
            "zones": hubwind.report(akita, zones=ZONES),
            "yield": hubwind.report(waked["map"]),
            "costs": hubwind.report(costed["map"]),
            "many farms": hubwind.report(akita.sel(height=[130]), farms=MANY, hub_height=150, wake_directions=36),
        }
    return reports, smallest


@pytest.fixture
def reports(made):
    return made[0]


def findings_in(page):
    return words_in(page[page.index("<h2>Findings") : page.index("<figure")])


def numbers_in(text):
    return re.findall(r"(?<![\w.])\d[\d,]*(?:\.\d+)?(?: %)?", text)


def share_filled(sheet):
    """How far down a printed page its last text is, apart from the footer. Each figure has a caption under it."""
    ups = []

    def visit(text, page, line, *font):
        ups.extend([line[5] * page[3] + page[5]] if text.strip() else [])

    sheet.extract_text(visitor_text=visit)
    return 1 - min(up for up in ups if up > 45) / float(sheet.mediabox.height)


def test_the_title_and_the_order_follow_what_the_map_holds(reports):
    expected = {
        "climate": ["Offshore wind climate", "Findings", "The wind", "Buoy"],
        "zones": ["Offshore wind potential of 2 zones", "Findings", "Zones", "The wind"],
        "yield": ["Energy yield of 2 wind farms", "Findings", "Wind farms and their wakes", "The wind"],
        "costs": ["Where to build, and at what cost", "Findings", "Where to build", "The wind"],
    }
    ending = ["Warnings", "Data coverage", "Method", "Settings", "Sources and credits"]
    for kind, headings in expected.items():
        assert re.findall(r"<h[12]>(.*?)</h", reports[kind]) == headings + ending


def test_routine_notes_stand_apart_from_the_warnings(blank_figures):
    surface = hubwind.open_surface(era5().isel(latitude=[0], longitude=[0]))
    page = hubwind.report(hubwind.wind_climate(surface, 100, "auto"))
    section = words_in(page[page.index("<h2>Warnings") : page.index("<h2>Data coverage")])
    warnings, notes = section.split("These routine notes")
    assert "annual" in warnings
    assert "The method auto chose" in notes
    assert "The method auto chose" not in warnings


def test_every_number_of_a_yield_is_that_of_its_table(reports, waked):
    shown, farms = tables_in(reports["yield"]), waked["farm"].set_index("farm")
    assert_shows(shown["farms"], farms)
    totals = {name: waked[name].query("farm == 'total'") for name in ("losses", "uncertainty", "exceedance")}
    for name, key in (("losses", "step"), ("uncertainty", "term"), ("exceedance", "years")):
        assert_shows(shown[name], totals[name].set_index(key))

    expected = []
    for row in farms.itertuples():
        factor = row.net_twh / row.capacity_gw / 8.766
        expected += [row.capacity_gw, row.net_twh, row.net_twh_uncertainty, factor, row.wake_loss, row.net_twh_p90]
    error = totals["uncertainty"].set_index("term").twh["Total of the long-term mean"]
    expected += [2, farms.net_twh.sum(), error, totals["exceedance"].p90_twh.iloc[0]]
    text = findings_in(reports["yield"])
    assert text.startswith("Findings Alpha (")
    found = numbers_in(text.partition("Each ±")[0])
    assert len(found) == len(expected)
    assert all(map(is_rounded_from, found, expected))


def test_every_number_of_the_costs_is_that_of_its_table(reports, costed):
    shown, zones, cheapest = tables_in(reports["costs"]), costed["zones"].set_index("zone"), costed["cheapest"]
    assert_shows(shown["ranking"], zones)
    assert_shows(shown["cheapest"], cheapest.set_index("name"))
    assert_shows(
        shown["limits"], costed["limits"].pivot(index="zone", columns="limit", values="share").loc[zones.index]
    )

    def means(table):
        return [np.average(table[name], weights=table.net_twh) for name in ("lcoe", "lcoe_uncertainty")]

    expected = [*zones[["area_km2", "capacity_gw", "fixed_capacity_gw", "net_twh"]].sum(), zones.lcoe_min.min()]
    expected += [*means(zones), 1, cheapest.net_twh.sum(), *means(cheapest), cheapest.lcoe_max.max(), *zones.lcoe]
    found = numbers_in(findings_in(reports["costs"]).partition("The energy is")[0])
    assert len(found) == len(expected)
    assert all(map(is_rounded_from, found, expected))


def test_every_number_of_the_zones_is_that_of_their_table(reports, akita):
    shown, zones = tables_in(reports["zones"]), hubwind.summarise_zones(akita, ZONES).query("height == 150")
    for name in ("zone-potential", "zone-wind"):
        assert_shows(shown[name], zones.set_index("zone"))
    found = numbers_in(findings_in(reports["zones"]).partition(" from IEA")[0])
    assert len(found) == 4
    assert all(map(is_rounded_from, found, zones[["area_km2", "capacity_gw", "gross_twh", "net_twh"]].sum()))


def test_a_zone_off_the_map_is_named_and_has_no_row_of_zeros(akita, blank_figures):
    page = hubwind.report(akita, zones=ZONES | {"Far": shapely.box(3, 54, 4, 55)})
    assert "<h1>Offshore wind potential of 2 zones" in page
    assert "the tables leave them out: Far." in words_in(page)
    assert list(tables_in(page)["zone-potential"].index) == list(ZONES)


def test_every_number_of_a_climate_is_that_of_the_map(reports, akita):
    shown, cell = tables_in(reports["climate"]), akita.sel(lat=39.5, lon=139)
    by_words = {one.long_name.casefold(): name for name, one in akita.items() if "long_name" in one.attrs}
    by_words |= {one.long_name.casefold(): name for name, one in akita.items() if one.dims == ("height", "lat", "lon")}

    def variable(label):
        words = re.sub(r" \([^(]*\)$", "", label).casefold()
        return by_words.get(words) or by_words[words.removeprefix("annual ")]

    for label, row in shown["site"].iterrows():
        assert all(map(is_rounded_from, row, cell[variable(label)].values)), label
    for label, row in shown["cells"].iterrows():
        values = akita[variable(label)].where(akita.wind_speed.notnull()).sel(height=150)
        assert all(map(is_rounded_from, row, np.nanpercentile(values, [0, 50, 100]))), label
    level = cell.sel(height=150)
    sectors = level[list(shown["sectors"])].to_pandas()
    sectors.loc[(level["count"] * level.sector_frequency < 100).values, ["sector_weibull_A", "sector_weibull_k"]] = (
        np.nan
    )
    assert_shows(shown["sectors"], sectors.rename(index="{:g}°".format))
    assert is_rounded_from(shown["budget"]["Buoy"].iloc[-1], (level.wind_speed_uncertainty / level.wind_speed).item())


def test_no_figure_has_text_under_7_points_in_print(made):
    assert len(made[1]) > 25
    assert min(made[1]) >= 7


def test_the_method_says_that_the_months_are_corrected_and_only_changed_settings_are_listed(reports):
    text = words_in(reports["climate"])
    assert "Each monthly mean is corrected to the same month" in text
    settings = text[text.index("The settings that differ") : text.index("Sources and credits")]
    assert "turbine = IEA 15 MW" in settings
    assert not re.search(r"charnock|max_sea_ice|checkpoint|workers|= None", settings)


class Printed(NamedTuple):
    """A report, its width on a phone, and the sheets that it prints on, with their texts."""

    report: str
    width: int
    sheets: list
    texts: list[str]

    @property
    def sections(self):
        return re.findall(r"<section.*?</section>", self.report, re.DOTALL)

    @property
    def bodies(self):
        margins = r"SYNTHETIC DATA: not a real wind climate|Page \d+ of \d+"
        return [re.sub(margins, "", text).strip() for text in self.texts]


@pytest.fixture(scope="module", params=KINDS)
def printed(request, made, browser, tmp_path_factory):
    report, path = made[0][request.param], tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(report, encoding="utf-8")
    with watched_pages(browser) as opened:
        page = opened(path, viewport={"width": 390, "height": 800})
        width = page.evaluate("document.documentElement.scrollWidth")
        sheets = list(PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages)
    return Printed(report, width, sheets, [" ".join(sheet.extract_text().split()) for sheet in sheets])


@needs_chromium
def test_a_report_fits_a_phone(printed):
    assert printed.width <= 390


@needs_chromium
def test_a_report_prints_on_numbered_sheets_of_a4(printed):
    assert all(f"Page {number} of {len(printed.texts)}" in text for number, text in enumerate(printed.texts, start=1))
    assert float(printed.sheets[0].mediabox.width) == pytest.approx(595, abs=1)


@needs_chromium
def test_the_first_sheet_holds_the_whole_first_section_and_no_more(printed):
    first, second = printed.sections[:2]
    assert words_in(first)[-25:].replace(" ", "") in printed.texts[0].replace(" ", "")
    assert len(printed.sheets[0].images) == 1
    assert printed.bodies[1].startswith(words_in(second)[:8])


@needs_chromium
def test_every_sheet_but_the_last_is_more_than_half_full(printed):
    assert min(map(share_filled, printed.sheets[:-1])) > 0.55


@needs_chromium
def test_no_sheet_ends_with_a_heading(printed):
    titles = re.findall(r'<h2>(.*?)</h2>|class="title"><th[^>]*>(.*?)</th>', printed.report)
    assert not any(body.endswith(tuple(map("".join, titles))) for body in printed.bodies)


@pytest.mark.usefixtures("blank_figures")
def test_the_first_page_has_the_warnings_of_the_map_and_of_the_command_and_no_page_has_a_path(cli, tmp_path):
    folder = tmp_path / "Secret Client" / "bids"
    folder.mkdir(parents=True)
    era5(pd.date_range("2003", "2003-12-31"), np.arange(39, 40.1, 0.25), np.arange(139.25, 140.3, 0.25)).to_netcdf(
        folder / "in.nc"
    )
    FARMS.assign(longitude=FARMS.longitude + 0.4, note="x").to_csv(folder / "farms.csv", index=False)
    (folder / "zones.geojson").write_text(shapely.to_geojson(shapely.box(139.3, 39.2, 139.6, 39.6)))
    keys = "inputs = 'in.nc'\noutput = 'map.nc'\nheight = 150\nstatistics = 'sectors'\nturbine = 'IEA 15 MW'\n"
    keys += "reference = 'in.nc'\nfarms = 'farms.csv'\nzones = 'zones.geojson'\n"
    (config := folder / "job.toml").write_text(keys)
    cli("map", "--config", config).succeeded()
    config.write_text(keys + "scale = 1.1\n")
    for command in ("report", "atlas"):
        cli(command, "--config", config, "-o", f"{command}.html").succeeded()
        page = Path(f"{command}.html").read_text(encoding="utf-8")
        assert not re.search(f"Secret Client|Client/|{tmp_path.name}", page)
        opening = page[: page.index("</section>")]
        assert "other values than the config has for: scale" in opening
        assert "These columns of farms.csv are not used" in page


@pytest.mark.parametrize(
    ("text", "cleaned"),
    [
        ("/home/ann/era5/a.nc lacks 3 m/s in 2003/2005.", "a.nc lacks 3 m/s in 2003/2005."),
        (r"See 'C:\Users\ann\a.csv' and \\server\share\b.csv.", "See 'a.csv' and b.csv."),
        ("(../../ann/a.nc), ~/data/b.nc", "(a.nc), b.nc"),
        ("/data/My Project/era5/2003/a.nc", "a.nc"),
        ("https://example.org/era5/store, 5 %/year, N / S", "https://example.org/era5/store, 5 %/year, N / S"),
    ],
)
def test_only_the_directories_are_cut_from_a_text(text, cleaned):
    assert without_directories(Record(inputs=["/data/My Project/in.nc"]))(text) == cleaned


def test_many_farms_stand_in_a_table_on_the_first_page(reports):
    page = reports["many farms"]
    first, whole = tables_in(page[: page.index("</section>")])["summary"], tables_in(page)["farms"]
    pd.testing.assert_frame_equal(first, whole[first.columns].head(10))
    assert "The 11 farms together give" in findings_in(page)


def test_an_alternative_that_is_in_no_total_has_its_own_steps(akita):
    areas = {"Small": shapely.box(139, 39.4, 139.1, 39.45), "Large": shapely.box(139, 39.4, 139.15, 39.46)}
    page = hubwind.report(akita.sel(lat=[39.5], lon=[139.0]), farms=areas, wake_directions=36)
    assert re.findall(r"From gross to net: (\w+)", page) == ["Small", "Large"]
