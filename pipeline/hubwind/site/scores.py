"""How well estimates match measurements (Ohsawa; Lange)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


def score(estimate: np.ndarray, measured: np.ndarray) -> dict[str, float]:
    """Score an estimate. Percentages refer to the measured mean, so that calms do not dominate them."""
    both = ~np.isnan(estimate + measured)
    estimate, measured = estimate[both], measured[both]
    if not both.any():
        return {"n": 0}
    bias, rmse = np.mean(estimate - measured), np.sqrt(np.mean((estimate - measured) ** 2))
    varied = np.ptp(estimate) > 0 and np.ptp(measured) > 0
    return {
        "n": int(both.sum()),
        "bias": bias,
        "rmse": rmse,
        "correlation": np.corrcoef(estimate, measured)[0, 1] if varied else np.nan,
        "bias_percent": 100 * bias / measured.mean(),
        "rms_percent": 100 * rmse / measured.mean(),
    }


def stability_classes(stability: np.ndarray) -> dict[str, np.ndarray]:
    """Classify the records by the sign of Ri or of z/L."""
    classes = {"all": np.ones(len(stability), bool), "stable": stability >= 0, "unstable": stability < 0}
    return {name: chosen for name, chosen in classes.items() if chosen.any()}


def ranked(estimates: Mapping[str, np.ndarray], measured: np.ndarray, stability: np.ndarray) -> pd.DataFrame:
    """Rank the models by their RMSE over that of the first model. Each pair uses the records that both models have."""
    baseline, tables = next(iter(estimates.values())), []
    for name, chosen in stability_classes(stability).items():
        rows = []
        for model, estimate in estimates.items():
            own = score(estimate[chosen], measured[chosen])
            if own["n"]:
                other = score(np.where(np.isnan(estimate), np.nan, baseline)[chosen], measured[chosen]).get(
                    "rmse", np.nan
                )
                rows.append({"records": name, "model": model, **own, "relative_rmse": own["rmse"] / max(other, 1e-12)})
        table = pd.DataFrame(rows).sort_values("relative_rmse", kind="stable")
        table.insert(1, "rank", range(1, len(table) + 1))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
