"""`hubwind calibrate`: the calibration, with its scores and figures beside it."""

from dataclasses import replace
from pathlib import Path

import hubwind
from hubwind.api.config import Config
from hubwind.domain.captions import is_synthetic, marked
from hubwind.domain.coastline import finest_detail
from hubwind.domain.errors import HubwindError
from hubwind.domain.rounding import brief
from hubwind.files.provenance import MARK
from hubwind.files.stored import stored_attrs, write_stored
from hubwind.files.suffixes import check_suffix
from hubwind.jobs.runner import Job
from hubwind.options.functions import TAKES
from hubwind.site.transfers import TIME_OUT
from hubwind.write.calibration_tables import score_summary, score_table, station_table
from hubwind.write.csv_files import write_csv

_BLOCK_TESTS = (
    "Each block of time is predicted from the other blocks.\n"
    "The test of one block scores each prediction by itself, and the test of all blocks scores them together."
)


def run_calibration(config: Config, given_output: Path | None) -> None:
    output = given_output or config.calibration
    if output is None:
        raise HubwindError("No output was given.", "Add -o CAL.nc, or set `calibration` in the config.")
    check_suffix(output, ".nc")
    if (kind := stored_attrs(output).get("hubwind_kind", "calibration")) != "calibration":
        raise HubwindError(
            f"{output} is a {kind}, which the calibration would replace.", "Give it another name with -o."
        )

    def work(mark: str) -> str:
        from hubwind.plot.calibration_figures import calibration_figures
        from hubwind.plot.figures import save_figure

        result = hubwind.calibrate(config.input_files, config.station, **config.keywords("calibrate"))
        write_stored(result.assign_attrs({"config": config.to_toml(), MARK: mark}), output, "calibration")
        write_csv(score_table(result), output.with_name(f"{output.stem}-scores.csv"), is_synthetic(result))
        for name, figure in calibration_figures(result):
            save_figure(figure, output.with_name(f"{output.stem}-{name}.png"), mark)
        lines = [station_table(result).to_string(index=False, float_format=brief, na_rep="–")]
        if len(scores := score_summary(result).T.dropna(how="all")):
            about = "\nThese are the mean absolute errors in percent."
            about += f" The energy is that of {result.attrs['turbine']}." if "energy_after" in scores.index else ""
            lines += [about, scores.to_string(float_format="%.1f", na_rep="–", col_space=28)]
            lines += [_BLOCK_TESTS] if TIME_OUT in scores else []
        return marked("\n".join(lines), is_synthetic(result), "\n")

    # Here the key `calibration` names the output, and not an input.
    names, arguments = (
        ["inputs", "station", *TAKES["calibrate"]],
        {"has_height": "height" in config.given, "coastline": finest_detail()},
    )
    Job(replace(config, calibration=None), [output], names, arguments=arguments, may_use_cluster=True).run(work)
