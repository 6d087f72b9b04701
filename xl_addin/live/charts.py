"""Native charts in an open sheet, drawn as the file writer draws them."""

from collections.abc import Sequence
from typing import Any

from railcap_core.sheets import styles
from railcap_core.sheets.page import Axis, Frame, PlacedChart, ScatterChart, Series
from xl_addin.live.surface import Surface, colour

SHAPE_PREFIX = "RailCap "  # in the names of the shapes that the next run may remove
POINTS_PER_PIXEL = 0.75
_BAR_CLUSTERED, _SCATTER_LINES, _SCATTER_POINTS = 57, 75, -4169  # XlChartType
_NONE, _NOT_PLOTTED, _LEGEND_BOTTOM, _LABEL_LEFT = -4142, 1, -4107, -4131
_MARKERS = {"": _NONE, "x": -4168, "circle": 8}  # XlMarkerStyle
_SOLID, _DASHED = 1, 4  # MsoLineDashStyle
_AT_MAXIMUM, _AT_MINIMUM = 2, 4  # XlAxisCrosses
_CATEGORY_AXIS, _VALUE_AXIS = 1, 2
_WHOLE_NUMBERS = "#,##0"


def add_bars(surface: Surface, placed: PlacedChart, name: str) -> None:
    chart = _empty_chart(surface, placed.frame, name, placed.chart.title)
    series = chart.SeriesCollection().NewSeries()
    series.Values = surface.block(placed.first_row, placed.chart.values, len(placed.tones)).api
    series.XValues = surface.block(placed.first_row, placed.chart.labels, len(placed.tones)).api
    series.Name = placed.chart.axis
    chart.ChartType, chart.HasLegend = _BAR_CLUSTERED, False
    with surface.cosmetic():
        _dress_bars(surface, chart, series, placed.tones)
    _finish(chart, placed.chart.title)


def add_scatter(
    surface: Surface, spec: ScatterChart, points: Sequence[tuple[Any, Any]], frame: Frame, name: str
) -> None:
    """`points` has each series' x and y cells."""
    chart = _empty_chart(surface, frame, name, spec.title)
    chart.ChartType = _SCATTER_LINES
    for series, (x, y) in zip(spec.series, points, strict=True):
        drawn = chart.SeriesCollection().NewSeries()
        drawn.Values, drawn.XValues, drawn.Name = y, x, _literal(series.name)
        with surface.cosmetic():
            _dress_series(drawn, series)
    chart.DisplayBlanksAs, chart.PlotVisibleOnly, chart.HasLegend = _NOT_PLOTTED, False, True
    with surface.cosmetic():
        _dress_legend(chart.Legend, spec.series)
    for number, axis in ((_CATEGORY_AXIS, spec.x), (_VALUE_AXIS, spec.y)):
        with surface.cosmetic():
            _dress_axis(surface, chart.Axes(number), axis)
    chart.Axes(_VALUE_AXIS).Crosses = _AT_MAXIMUM if spec.y.reverse else _AT_MINIMUM
    _finish(chart, spec.title)
    left, top, width, height = (share * POINTS_PER_PIXEL for share in spec.plot_area)
    area = chart.PlotArea  # sized first, or Excel would stop it at the chart's edge
    area.InsideWidth, area.InsideHeight = width * frame.width, height * frame.height
    area.InsideLeft, area.InsideTop = left * frame.width, top * frame.height


def _empty_chart(surface: Surface, frame: Frame, name: str, description: str) -> Any:
    size = frame.width * POINTS_PER_PIXEL, frame.height * POINTS_PER_PIXEL
    holder = surface.api.ChartObjects().Add(0, surface.block(frame.row, 0).top, *size)
    holder.Name = name
    holder.ShapeRange.AlternativeText = description
    chart = holder.Chart
    for _ in range(chart.SeriesCollection().Count):  # Excel may have guessed some from the selection
        chart.SeriesCollection(1).Delete()
    return chart


def _finish(chart: Any, text: str) -> None:
    chart.HasTitle = True
    title = chart.ChartTitle
    title.Text = _literal(text)
    title.Font.Size, title.Font.Color = 12, colour(styles.NAVY)
    chart.ChartArea.Format.Line.Visible = False


def _literal(text: str) -> str:
    """Excel takes a chart's text for a formula if it starts with =, unless something invisible comes first."""
    return f"\u200b{text}" if text.startswith("=") else text


def _dress_series(drawn: Any, series: Series) -> None:
    if series.marker or series.labels:
        drawn.ChartType = _SCATTER_POINTS  # hiding the line instead would hide the markers' outlines too
    else:
        line = drawn.Format.Line
        line.Visible, line.Weight, line.DashStyle = True, series.width_pt, _DASHED if series.dashed else _SOLID
        line.ForeColor.RGB = colour(series.colour)
    drawn.MarkerStyle = _MARKERS[series.marker]
    if series.marker:
        drawn.MarkerSize, drawn.MarkerForegroundColor = 8, colour(series.colour)
        drawn.MarkerBackgroundColorIndex = _NONE
    if series.labels:
        drawn.HasDataLabels = True
        labels = drawn.DataLabels()
        labels.Position, labels.Font.Size, labels.Font.Color = _LABEL_LEFT, 8, colour(series.colour)
        for number, text in enumerate(series.labels, 1):
            drawn.Points(number).DataLabel.Text = _literal(text)


def _dress_legend(legend: Any, series: Sequence[Series]) -> None:
    legend.Position = _LEGEND_BOTTOM
    for number in range(len(series), 0, -1):
        if series[number - 1].labels:
            legend.LegendEntries(number).Delete()


def _dress_axis(surface: Surface, drawn: Any, axis: Axis) -> None:
    drawn.MinimumScale, drawn.MaximumScale = float(axis.minimum), float(axis.maximum)
    drawn.ReversePlotOrder, drawn.HasMajorGridlines, drawn.HasTitle = axis.reverse, not axis.hidden, bool(axis.title)
    drawn.Format.Line.ForeColor.RGB = colour(styles.RULE)
    if axis.step:
        drawn.MajorUnit = float(axis.step)
    if axis.title:
        drawn.AxisTitle.Text = _literal(axis.title)
    if axis.hidden:
        drawn.TickLabelPosition = drawn.MajorTickMark = _NONE
    else:
        drawn.MajorGridlines.Format.Line.ForeColor.RGB = colour(styles.RULE)
        surface.vba("SetNumberFormat", drawn.TickLabels, axis.number_format)


def _dress_bars(surface: Surface, chart: Any, series: Any, tones: Sequence[styles.Tone]) -> None:
    chart.ChartGroups(1).GapWidth = 45
    for number, tone in enumerate(tones, 1):
        series.Points(number).Format.Fill.ForeColor.RGB = colour(tone.strong)
    series.HasDataLabels = True
    labels, values = chart.Axes(_CATEGORY_AXIS), chart.Axes(_VALUE_AXIS)
    labels.ReversePlotOrder, labels.TickLabelSpacing = True, 1
    values.MinimumScale, values.HasMajorGridlines = 0, True
    values.MajorGridlines.Format.Line.ForeColor.RGB = colour(styles.RULE)
    for numbers in (series.DataLabels(), values.TickLabels):
        surface.vba("SetNumberFormat", numbers, _WHOLE_NUMBERS)
