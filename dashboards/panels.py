"""The kinds of panel, set up alike. `looks` gives a column or series its look, by its name."""

from collections.abc import Mapping
from typing import TypeVar

from grafana_foundation_sdk.builders import barchart, stat, statetimeline, timeseries, trend
from grafana_foundation_sdk.builders import common as options
from grafana_foundation_sdk.builders import dashboard as builders
from grafana_foundation_sdk.builders import table as tables
from grafana_foundation_sdk.models import common
from grafana_foundation_sdk.models import dashboard as model

from dashboards.fields import DAMAGE_STEPS, STATE_NAMES, Look
from dashboards.sql import DATA_SOURCE, Target

Looks = Mapping[str, Look]
_Panel = TypeVar(
    "_Panel",
    barchart.Panel,
    stat.Panel,
    statetimeline.Panel,
    tables.Panel,
    timeseries.Panel,
    trend.Panel,
)
_POINTS = 500


def _set_up(
    panel: _Panel, title: str, target: Target, looks: Looks | None, about: str, empty: str
) -> _Panel:
    panel.title(title).datasource(DATA_SOURCE).with_target(target).no_value(empty)
    if about:
        panel.description(about)
    # The text of an empty panel would otherwise also fill each empty cell.
    panel.override_by_regexp("/.*/", [model.DynamicConfigValue("noValue", "–")])
    for name, look in (looks or {}).items():
        panel.override_by_name(name, [model.DynamicConfigValue(*each) for each in look.items()])
    return panel


def _colours(mode: model.FieldColorModeId) -> builders.FieldColor:
    return builders.FieldColor().mode(mode)


def _plain() -> builders.FieldColor:
    """Without it Grafana colours by its default thresholds: green, and red from 80."""
    return _colours(model.FieldColorModeId.FIXED).fixed_color("text")


def _legend() -> options.VizLegendOptions:
    legend = options.VizLegendOptions().display_mode(common.LegendDisplayMode.LIST)
    return legend.placement(common.LegendPlacement.BOTTOM).show_legend(True)


def _tooltip() -> options.VizTooltipOptions:
    tooltip = options.VizTooltipOptions().mode(common.TooltipDisplayMode.MULTI)
    return tooltip.sort(common.SortOrder.NONE)


def table(
    title: str, sql: str, looks: Looks | None = None, *, about: str = "", empty: str
) -> tables.Panel:
    panel = tables.Panel().color_scheme(_plain()).min_width(90)
    return _set_up(panel, title, Target(sql), looks, about, empty)


def figures(
    title: str, sql: str, looks: Looks | None = None, *, about: str = "", empty: str = "–"
) -> stat.Panel:
    """One row, with each column as a large figure under its name."""
    each_column = options.ReduceDataOptions().calcs(["last"]).fields("/.*/").values(False)
    panel = (
        stat.Panel()
        .reduce_options(each_column)
        .text_mode(common.BigValueTextMode.VALUE_AND_NAME)
        .text(options.VizTextDisplayOptions().title_size(13).value_size(26))
        .orientation(common.VizOrientation.VERTICAL)
        .wide_layout(False)
        .graph_mode(common.BigValueGraphMode.NONE)
        .color_scheme(_plain())
    )
    return _set_up(panel, title, Target(sql), looks, about, empty)


def state_tiles(title: str, sql: str, looks: Looks, *, about: str, empty: str) -> stat.Panel:
    """A tile for each row. Its text columns name it, and its one number is a state's rank."""
    panel = (
        stat.Panel()
        .reduce_options(options.ReduceDataOptions().values(True).limit(1000))
        .text_mode(common.BigValueTextMode.VALUE_AND_NAME)
        .color_mode(common.BigValueColorMode.BACKGROUND_SOLID)
        .justify_mode(common.BigValueJustifyMode.CENTER)
        .wide_layout(False)
        .graph_mode(common.BigValueGraphMode.NONE)
        .color_scheme(_plain())
    )
    return _set_up(panel, title, Target(sql), looks, about, empty)


def states_over_time(title: str, sql: str, *, about: str, empty: str) -> statetimeline.Panel:
    """A lane for each series, whose values are ranks of states."""
    panel = (
        statetimeline.Panel()
        .mappings(STATE_NAMES)
        .color_scheme(_plain())
        .span_nulls(True)
        .fill_opacity(85)
        .legend(_legend().show_legend(False))
        .max_data_points(_POINTS)
    )
    return _set_up(panel, title, Target(sql, "time_series"), None, about, empty)


def lines(
    title: str,
    sql: str,
    looks: Looks | None = None,
    *,
    unit: str = "none",
    about: str = "",
    empty: str,
) -> timeseries.Panel:
    """Columns against `time`, or a series for each value of `metric`."""
    panel = (
        timeseries.Panel()
        .unit(unit)
        .color_scheme(_colours(model.FieldColorModeId.PALETTE_CLASSIC))
        .line_width(2)
        .point_size(4)
        .legend(_legend())
        .tooltip(_tooltip())
        .max_data_points(_POINTS)
    )
    return _set_up(panel, title, Target(sql, "time_series"), looks, about, empty)


def stacked(panel: timeseries.Panel) -> timeseries.Panel:
    """Draws sums as bars, each of an hour or more."""
    return (
        panel.draw_style(common.GraphDrawStyle.BARS)
        .bar_alignment(common.BarAlignment.AFTER)
        .bar_max_width(24)
        .stacking(options.StackingConfig().mode(common.StackingMode.NORMAL))
        .show_points(common.VisibilityMode.NEVER)
        .fill_opacity(80)
        .line_width(0)
        .min(0)
        .interval("1h")
        .max_data_points(120)
    )


def logarithmic(panel: timeseries.Panel, linear_below: float | None = None) -> timeseries.Panel:
    """With `linear_below`, the scale also holds 0."""
    scale = options.ScaleDistributionConfig().type(common.ScaleDistribution.LOG).log(10)
    if linear_below is not None:
        scale.type(common.ScaleDistribution.SYMLOG).linear_threshold(linear_below)
        panel.min(0)
    return panel.scale_distribution(scale)


def with_damage_limits(panel: timeseries.Panel) -> timeseries.Panel:
    """The scale reaches the alarm limit, so that a sound part's noise looks small."""
    style = options.GraphThresholdsStyleConfig().mode(common.GraphThresholdsStyleMode.DASHED)
    thresholds = builders.ThresholdsConfig().mode(DAMAGE_STEPS.mode).steps(DAMAGE_STEPS.steps)
    return panel.thresholds(thresholds).thresholds_style(style).min(0).axis_soft_max(4.2)


def bars(
    title: str, sql: str, looks: Looks | None = None, *, about: str = "", empty: str
) -> barchart.Panel:
    """A group of bars for each row, named by its first column, which is text."""
    panel = (
        barchart.Panel()
        .orientation(common.VizOrientation.VERTICAL)
        .color_scheme(_colours(model.FieldColorModeId.PALETTE_CLASSIC))
        .show_value(common.VisibilityMode.NEVER)
        .x_tick_label_spacing(100)
        .axis_soft_min(0)
        .legend(_legend())
        .tooltip(_tooltip())
    )
    return _set_up(panel, title, Target(sql), looks, about, empty)


def curves(title: str, sql: str, looks: Looks, *, about: str, empty: str) -> trend.Panel:
    """Columns against the first, which is a rising number."""
    panel = trend.Panel().line_width(2).legend(_legend()).tooltip(_tooltip())
    return _set_up(panel, title, Target(sql), looks, about, empty)
