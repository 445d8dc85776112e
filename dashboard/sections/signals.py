"""What each of an asset's channels has delivered."""

from dashboard import asset_words, parts, words
from lifecycle.status import AssetStatus


def show(asset: AssetStatus) -> None:
    parts.table(
        ["Channel", "Unit", "Faults", "Samples", "Coverage", "Mean", "Peak", "RMS", "Last sample"],
        (
            [
                sensor.channel,
                sensor.unit or words.UNKNOWN,
                asset_words.faults(sensor),
                f"{sensor.samples:,}",
                words.percent(sensor.coverage),
                words.figure(sensor.mean, ".4g"),
                words.figure(sensor.peak, ".4g"),
                words.figure(sensor.rms),
                words.moment(sensor.last_sample),
            ]
            for sensor in (*asset.details, *asset.sensors)
            if sensor.logger
        ),
        text_columns=3,
    )
    parts.caption(
        "Coverage is the share of the time from first to last sample with good samples. "
        "Peak and RMS are taken about the mean of each window."
    )
    parts.bullets(asset_words.sensor_notes(asset.sensors))
