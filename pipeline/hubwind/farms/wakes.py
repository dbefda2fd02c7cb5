"""One calculation of wakes and net energy, and its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hubwind.domain.farm_records import LONG_TERM_TOTAL, FarmResults
from hubwind.domain.losses import Losses
from hubwind.domain.notes import Serious, issue
from hubwind.domain.variability import WHY_NO_P90
from hubwind.domain.variables import times_of
from hubwind.farms.development import Development
from hubwind.farms.farm_yield import Yield
from hubwind.farms.flow import Flow
from hubwind.farms.resource import Resource
from hubwind.farms.yield_errors import YieldErrors, checked_terms, in_squares
from hubwind.maps.wind_map import WindMap
from hubwind.options.job import JobOptions
from hubwind.statistics.energy import EXCEEDANCE_PERCENT, HORIZONS
from hubwind_kernels.physics.wakes import WAKE_MODELS

_ENOUGH_DIRECTIONS = 120


def flow_of(development: Development, intensity: np.ndarray, sectors: int, options: JobOptions) -> Flow:
    """`intensity` is that at the subject's turbines. The neighbours have its mean."""
    if options.wake_directions < _ENOUGH_DIRECTIONS:
        issue(
            f"With only {options.wake_directions} directions, the wake loss of a regular layout can be several "
            "points off. For a result that you will quote, leave out --wake-directions."
        )
    development.check_spacing(issue)
    every = np.append(intensity, np.full(len(development.fleet) - development.own, intensity.mean()))
    return Flow(development.fleet, every, sectors, options.wake_directions, model=options.wake_model)


@dataclass(frozen=True, eq=False)
class WakeStudy:
    """Its results are worked out when they are first asked for."""

    energy: Yield
    errors: YieldErrors

    @classmethod
    def of(cls, wind_map: WindMap, development: Development, losses: Losses, options: JobOptions) -> "WakeStudy":
        losses = replace(losses, model=WAKE_MODELS[options.wake_model].title)
        given = checked_terms(options.energy_uncertainty, losses)
        losses.warn_of_flat_wakes()
        resource = Resource.of(wind_map, development.subject, issue)
        intensity = resource.intensity(options.turbulence_intensity, issue)
        flow = flow_of(development, intensity, wind_map.data.sizes["sector"], options)
        years = wind_map.record.whole_years
        years = years or (len(times_of(wind_map.data).whole_years()) if "record_time" in wind_map.data.variables else 0)
        energy = Yield(development, flow, resource, losses)
        return cls(energy, YieldErrors(energy, given, options.wake_spread, max(years, 1)))

    def _conditions(self, at: str = "") -> list[str]:
        energy = self.energy
        names = {one.name for one in energy.fleet.used_types}
        return [
            (names.pop() if len(names) == 1 else "several turbine types") + at,
            f"turbulence intensity {energy.flow.intensity.mean():.3f}",
            *energy.development.describe(),
        ]

    @property
    def described_losses(self) -> Losses:
        return replace(self.energy.losses, conditions="; ".join(self._conditions()))

    @property
    def settings(self) -> str:
        losses, hubs = self.energy.losses, self.energy.fleet.column("hub_height")
        heights = " to ".join(dict.fromkeys(f"{z:g}" for z in (hubs.min(), hubs.max())))
        parts = [losses.model, *self._conditions(f" at {heights} m"), losses.other_losses()]
        return ". ".join(filter(None, ["; ".join(parts), losses.caveat().removesuffix(".")]))

    def _by_farm(self, columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """Sums of the turbines' values, with a row for each farm."""
        sums = {name: self.energy.by_farm(values) for name, values in columns.items()}
        return pd.DataFrame(sums, list(self.energy.fleet.farms))

    def _with_total(self, farms: pd.DataFrame) -> pd.DataFrame:
        names = self.energy.development.counted
        total = "total" if "total" not in farms.index else "total of all the farms"
        return pd.concat([farms, farms.loc[names].sum(skipna=False).to_frame(total).T]) if names else farms

    @cached_property
    def _in_twh(self) -> pd.Series:
        """The factor from each farm's mean kW to TWh a year."""
        factors = self._by_farm({"": self.energy.to_twh, "count": np.ones(len(self.energy.fleet))})
        if factors[""].isna().any():
            issue("The map does not cover all seasons, so there is no annual energy. Add months, or use --reference.")
        return factors[""] / factors["count"]

    @cached_property
    def powers(self) -> pd.DataFrame:
        """Each farm's rated, gross, waked and net power in kW."""
        energy = self.energy
        return self._by_farm(
            {"rated": energy.fleet.rated_kw, "gross": energy.gross, "waked": energy.waked, "net": energy.net}
        )

    def energies(self) -> pd.DataFrame:
        """The columns that zones share with farms."""
        powers = self.powers
        return pd.DataFrame(
            {
                "turbines": [len(own) for own in self.energy.fleet.farms.values()],
                "capacity_gw": powers["rated"] / 1e6,
                "gross_twh": powers["gross"] * self._in_twh,
                "wake_loss": 1 - powers["waked"] / powers["gross"],
                "net_twh": powers["net"] * self._in_twh,
                "capacity_factor": powers["gross"] / powers["rated"],
                "net_capacity_factor": powers["net"] / powers["rated"],
            },
            powers.index,
        )

    @cached_property
    def farms(self) -> pd.DataFrame:
        table, errors, gross = self.energies(), self.errors, self.powers["gross"]
        internal = 1 - self.energy.by_farm(self.energy.alone) / gross
        table = table[["turbines", "capacity_gw", "gross_twh", "wake_loss"]].assign(
            wake_loss_internal=internal,
            wake_loss_external=table["wake_loss"] - internal,
            net_twh=table["net_twh"],
            net_twh_uncertainty=in_squares(errors.terms()) * self._in_twh,
            net_twh_p90=self._level(90, 1),
        )
        if errors.has_spread:
            table = table.join(1 - errors.waked_by_model.div(gross, axis=0).add_prefix("wake_loss_"))
            nets = self.energy.losses.net(errors.waked_by_model).mul(self._in_twh, axis=0)
            table = table.join(nets.add_prefix("net_twh_"))
        if len(self.energy.development.counted) < len(table):
            table["in_total"] = table.index.isin(self.energy.development.counted)
        return table.reset_index(names="farm")

    def _level(self, percent: float, horizon: int, has_total: bool = False) -> pd.Series:
        """The net energy that is exceeded with `percent` probability, as the mean of `horizon` years."""
        rows = self._with_total if has_total else lambda farms: farms
        net = rows((self.powers["net"] * self._in_twh).to_frame()).iloc[:, 0]
        if percent == 50:
            return net
        if not self.errors.has_levels:
            too_low = (
                "Their uncertainty lacks the error of so short a record. " if self.errors.lacks_record_length else ""
            )
            cure = "You can also give that spread, as in --energy-uncertainty interannual=0.05."
            issue(Serious(f"The farms have no P90, {WHY_NO_P90} {too_low}{cure}"))
            return np.nan * net
        falls = rows(self.errors.shortfalls(percent, horizon).mul(self._in_twh, axis=0))
        return (net - in_squares(falls, skips_missing=False)).clip(lower=0)

    def exceedance(self) -> pd.DataFrame:
        tables = {
            years: pd.DataFrame({f"p{one}_twh": self._level(one, years, True) for one in EXCEEDANCE_PERCENT})
            for years in HORIZONS
        }
        return _by_farm_first(tables, "years")

    def losses(self) -> pd.DataFrame:
        """Each step from gross to net. `loss` is a fraction of the energy that the step before it leaves."""
        energy, model = self.energy, self.energy.losses.model
        left = self._by_farm({"gross": energy.gross, "alone": energy.alone, "waked": energy.waked})
        left = self._with_total(left.mul(self._in_twh.fillna(1), axis=0))
        is_annual = self._with_total(self._in_twh.to_frame()).iloc[:, 0].notna()
        steps = [
            ("gross", left["gross"]),
            (f"internal wakes ({model})", left["alone"]),
            (f"external wakes ({model})", left["waked"]),
        ]
        for name, share in energy.losses.applied.items():
            steps.append((name, steps[-1][1] * (1 - share)))
        tables = []
        for (name, after), (_, before) in zip([*steps, ("net", steps[-1][1])], [steps[0], *steps[:-1], steps[0]]):
            amounts = pd.DataFrame({"lost_twh": before - after, "left_twh": after}).where(is_annual, axis=0)
            tables.append(amounts.assign(step=name, loss=1 - after / before)[["step", "loss", "lost_twh", "left_twh"]])
        return _by_farm_first(dict(enumerate(tables)), "number").drop(columns="number")

    def uncertainty(self) -> pd.DataFrame:
        """Each standard error. The variability of one year is no part of the total, which is that of the long term."""
        terms = self._with_total(self.errors.terms().mul(self._in_twh, axis=0))
        terms[LONG_TERM_TOTAL] = in_squares(terms).where(terms.notna().any(axis=1))
        terms["Variability of one year"] = self._with_total((self.errors.of_one_year() * self._in_twh).to_frame()).iloc[
            :, 0
        ]
        net = self._level(50, 1, True)
        return _by_farm_first(
            {name: pd.DataFrame({"share": twh / net, "twh": twh}) for name, twh in terms.items()}, "term"
        )

    def layout(self) -> pd.DataFrame:
        return self.energy.fleet.rows.drop(columns="kind").dropna(axis=1, how="all")

    def turbines(self) -> pd.DataFrame:
        energy = self.energy
        return self.layout().assign(
            gross_gwh=1000 * energy.gross * energy.to_twh,
            wake_loss=1 - energy.waked / energy.gross,
            net_gwh=1000 * energy.net * energy.to_twh,
        )

    def neighbours(self) -> pd.DataFrame:
        """Each farm's external loss, shared among its neighbours in proportion to what each would take on its own."""
        from scipy.spatial import KDTree

        energy, development, rows = self.energy, self.energy.development, []
        farms, subjects = development.fleet.farms, list(energy.fleet.farms)
        trees = {name: KDTree(development.fleet.places[own]) for name, own in farms.items()}
        standing = {name: development.beside(*([] if name in development.beside() else [name])) for name in subjects}
        for number, one in enumerate(subjects):
            for other in list(farms)[number + 1 :]:
                pairs = [
                    (name, source) for name, source in ((one, other), (other, one)) if source in standing.get(name, ())
                ]
                if pairs and trees[one].count_neighbors(trees[other], energy.flow.reach):
                    taken = energy.alone - energy.among(np.concatenate([farms[one], farms[other]]))
                    rows += [(name, source, max(taken[energy.fleet.farms[name]].sum(), 0)) for name, source in pairs]
        table = pd.DataFrame(rows, columns=["farm", "neighbour", "taken"]).query("taken > 0")
        share = table["taken"] / table.groupby("farm")["taken"].transform("sum")
        own = self._by_farm({"external": energy.alone - energy.waked, "gross": energy.gross})
        loss = share * table["farm"].map(own["external"] / own["gross"])
        lost = loss * table["farm"].map(own["gross"] * self._in_twh)
        table = table.drop(columns="taken").assign(wake_loss=loss, lost_twh=lost)
        return table.sort_values(["farm", "wake_loss"], ascending=[True, False], ignore_index=True)

    def results(self) -> FarmResults:
        tables = {"losses": self.losses(), "uncertainty": self.uncertainty(), "exceedance": self.exceedance()}
        development, places = self.energy.development, ["farm", "latitude", "longitude"]
        standing = np.unique(np.concatenate([scenario.present for scenario in development.scenarios]))
        tables["neighbours"] = development.fleet.rows.iloc[standing[standing >= development.own]][places].round(5)
        tables["turbines"] = self.turbines()[[*places, "hub_height", "wake_loss"]].round(5)
        farms = self.farms.assign(net_capacity_factor=self.energies()["net_capacity_factor"].to_numpy())
        return FarmResults.of(farms, self.layout(), self.settings, tables)


def _by_farm_first(tables: Mapping[Any, pd.DataFrame], key: str) -> pd.DataFrame:
    """Join tables that have a row for each farm, so that each farm's rows stand together."""
    farms = next(iter(tables.values())).index
    joined = pd.concat(tables, names=[key, "farm"]).reset_index()
    joined = joined.iloc[np.argsort(farms.get_indexer(joined["farm"]), kind="stable")].reset_index(drop=True)
    return joined[["farm", *joined.columns.drop("farm")]]
