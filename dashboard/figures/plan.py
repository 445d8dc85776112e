"""The plan over time: tasks, closures and costs."""

from collections import Counter
from datetime import date, timedelta

import plotly.graph_objects as go

from dashboard import charts, plan_words
from lifecycle.plan import Plan

MOST_ROWS = 14
_KINDS = {
    "inspect": ("Inspection", "circle", charts.SKY, ""),
    "replace": ("Replacement", "square", charts.BLUE, "/"),
    "recoat": ("Recoat", "diamond", charts.GREEN, "."),
    "renew": ("Renewal", "star", charts.ORANGE, "x"),
}


def timeline(plan: Plan) -> go.Figure:
    """A row for each asset, or where those are too many, tasks by the quarter."""
    assets = sorted({task.asset for task in plan.tasks})
    return _by_asset(plan, assets) if len(assets) <= MOST_ROWS else _by_quarter(plan)


def _by_asset(plan: Plan, assets: list[str]) -> go.Figure:
    figure, row_of = go.Figure(), {asset: number + 1 for number, asset in enumerate(assets)}
    figure.add_scatter(
        x=[each.day for each in plan.closures],
        y=[0] * len(plan.closures),
        name="Closure",
        marker={"symbol": "line-ns", "size": 13, "line": {"width": 2, "color": charts.INK}},
        hovertext=[
            f"{charts.text(each.bridge)}, lane {each.lane}<br>{plan_words.closure_time(each)}"
            for each in plan.closures
        ],
    )
    for number, (kind, (name, symbol, colour, _)) in enumerate(_KINDS.items()):
        tasks = [t for t in plan.tasks if t.kind == kind and t.planned and not t.absorbed_by]
        figure.add_scatter(
            x=[task.planned for task in tasks],
            # Work that shares a closure would otherwise hide under one mark.
            y=[row_of[task.asset] + (0.24, 0, -0.24, 0)[number] for task in tasks],
            name=name,
            marker={"symbol": symbol, "color": colour, "size": (7, 10, 10, 15)[number]},
            hovertext=[f"{charts.text(t.title)}<br>{t.planned}, due {t.due}" for t in tasks],
        )
    charts.styled(figure, None, None, 105 + 34 * (len(assets) + 1))
    figure.update_traces(mode="markers", hoverinfo="text", cliponaxis=False)
    figure.update_xaxes(range=[plan.as_of - timedelta(45), plan.until + timedelta(45)], dtick="M12")
    return figure.update_yaxes(
        tickvals=list(range(len(assets) + 1)),
        ticktext=["Closures", *(charts.text(_short(asset)) for asset in assets)],
        range=[len(assets) + 0.5, -0.5],
        zeroline=False,
    )


def _short(name: str) -> str:
    return name if len(name) <= 28 else f"{name[:13]}…{name[-13:]}"


def _quarter(day: date) -> date:
    return date(day.year, (day.month - 1) // 3 * 3 + 2, 15)


def _by_quarter(plan: Plan) -> go.Figure:
    counts = Counter(
        (task.kind, task.planned) for task in plan.tasks if task.planned and not task.absorbed_by
    )
    figure = go.Figure()
    for kind, (name, _, colour, pattern) in _KINDS.items():
        own: Counter[date] = Counter()
        for (each, day), count in counts.items():
            own[_quarter(day)] += count * (each == kind)
        marker = {"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay", "size": 5}}
        figure.add_bar(x=list(own), y=list(own.values()), name=name, marker=marker)
    closures: Counter[date] = Counter()
    for day, count in sorted(Counter(each.day for each in plan.closures).items()):
        closures[_quarter(day)] += count
    figure.add_scatter(
        x=list(closures), y=list(closures.values()), name="Closures", line_color=charts.INK
    )
    charts.styled(figure, None, "In each quarter", 280).update_xaxes(hoverformat="%Y Q%q")
    return figure.update_layout(barmode="stack", legend_traceorder="normal")


def costs(plan: Plan) -> go.Figure:
    years, figure = [each.year for each in plan.years], go.Figure()
    figure.add_bar(x=years, y=[each.work_cost for each in plan.years], name="Work")
    closing = [each.closure_cost for each in plan.years]
    figure.add_bar(x=years, y=closing, name="Closures", marker_pattern_shape="/")
    for year in plan.years:
        if year.cost is not None and not year.cost_complete:
            figure.add_annotation(
                x=year.year, y=year.cost, text="or more", showarrow=False, yshift=9
            )
    label = charts.text(f"Cost, {plan.currency}" if plan.currency else "Cost")
    charts.styled(figure, None, label, 280).update_xaxes(dtick=1, separatethousands=False)
    figure.update_yaxes(tickformat=",", hoverformat=",.0f")
    return figure.update_layout(barmode="stack", legend_traceorder="normal")
