"""A run as one HTML page that needs no network."""

from ..codegen.rendering import render
from .plots import command_figures, latency_figure, path_figure, state_figures
from .results import Result
from .summary import comparison, facts, headline


def render_report(result: Result) -> str:
    from plotly.offline import get_plotlyjs  # slow to import

    path = path_figure(result)
    sections = {
        "Path": [path] if path else [],
        "States": state_figures(result),
        "Commands": command_figures(result),
        "Timing": [latency_figure(result.timing)] if result.timing else [],
    }
    return render(
        "report.html.j2",
        name=result.setup.controller.name,
        description=result.setup.controller.description,
        headline=headline(result),
        comparison=comparison(result),
        facts=facts(result),
        sections={title: figures for title, figures in sections.items() if figures},
        scenario=result.setup.scenario.to_toml(),
        hash=result.controller_hash,
        plotly=get_plotlyjs(),
    )
