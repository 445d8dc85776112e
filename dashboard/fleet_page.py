"""Which assets have the least life left?"""

from datetime import datetime

import streamlit as st
from markupsafe import Markup

from dashboard import asset_words, parts, source, words
from lifecycle.status import AssetStatus

SHORT_LIFE_YEARS = 5
_FULL_BAR_YEARS = 50
_MOST_ROWS = 500


@st.fragment(run_every=source.REFRESH_S)
def show() -> None:
    parts.show("<h1>Fleet by remaining life</h1>")
    with parts.outage_as_notice():
        fleet = source.fleet()
        if not fleet.assets:
            parts.show(
                "<p>The store describes no assets yet. Draft a site file with <code>jointlife init"
                "</code>, and load it with <code>--site</code>.</p>"
            )
            return
        simulated = sum(asset.simulated for asset in fleet.assets)
        parts.caption(
            f"As of {words.moment(fleet.as_of)}."
            + (
                " Assets marked simulated do not exist, and neither does their traffic."
                * bool(simulated)
            )
        )
        parts.tiles(
            [
                (
                    "Assets",
                    f"{len(fleet.assets):,}",
                    f"{simulated:,} simulated" if simulated else "",
                ),
                (
                    f"Under {SHORT_LIFE_YEARS} years left",
                    f"{sum(map(is_short, fleet.assets)):,}",
                    f"life unknown for {sum(map(_is_unknown, fleet.assets)):,}",
                ),
                (
                    "To look into",
                    f"{sum(bool(asset_words.flags(asset)) for asset in fleet.assets):,}",
                    "a changed response, faulty movement or failed check",
                ),
            ]
        )
        parts.table(
            [
                "Asset",
                "Remaining life",
                "5 to 95 %",
                "Governed by",
                "Basis",
                "Axles",
                "Last sample",
            ],
            (_row(asset, fleet.as_of) for asset in fleet.assets[:_MOST_ROWS]),
            text_columns=5,
        )
        if len(fleet.assets) > _MOST_ROWS:
            parts.caption(f"The first {_MOST_ROWS} are shown; `jointlife status` lists all.")
        parts.notices(fleet.warnings)


def is_short(asset: AssetStatus) -> bool:
    return asset.remaining_years is not None and asset.remaining_years < SHORT_LIFE_YEARS


def _is_unknown(asset: AssetStatus) -> bool:
    return asset.remaining_years is None and not asset.unlimited


def _row(asset: AssetStatus, now: datetime) -> list[str]:
    tags = parts.tag("simulated") if asset.simulated else Markup()
    tags += Markup().join(parts.tag(flag, urgent=True) for flag in asset_words.flags(asset))
    life = Markup('<b>{}</b>{}<div class="bar{}"><div style="width: {:.0f}%"></div></div>').format(
        asset_words.asset_life(asset),
        parts.tag("short", urgent=True) if is_short(asset) and asset.remaining_years else "",
        " urgent" if is_short(asset) else "",
        100 * min((asset.remaining_years or 0) / _FULL_BAR_YEARS, 1),
    )
    return [
        Markup('{}{}<br><span class="quiet">{}</span>').format(
            parts.asset_link(asset.id), tags, asset_words.kind_and_place(asset)
        ),
        life,
        Markup('<span class="whole">{}</span>').format(asset_words.spread(asset) or words.UNKNOWN),
        asset.governed_by or words.UNKNOWN,
        Markup('<span class="quiet">{}</span>').format(
            asset_words.basis(asset).replace(" %", "\N{NO-BREAK SPACE}%")
        ),
        words.figure(asset.axles, ","),
        words.age(asset.last_sample, now),
    ]
