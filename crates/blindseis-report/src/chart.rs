//! Line charts as SVG. No text from the user goes into them.

use std::ops::Range;

use plotters::prelude::*;

use crate::Error;

/// Longer curves are thinned.
const MAX_POINTS: usize = 1000;

pub(crate) const GREY: RGBColor = RGBColor(125, 125, 125);
pub(crate) const PALE: RGBColor = RGBColor(176, 205, 230);
pub(crate) const BLUE: RGBColor = RGBColor(0, 92, 170);
pub(crate) const ORANGE: RGBColor = RGBColor(213, 94, 0);

pub(crate) type Points = Vec<(f64, f64)>;

/// One entry of the legend: one or more curves of one colour.
pub(crate) struct Series {
    pub(crate) name: &'static str,
    pub(crate) colour: RGBColor,
    pub(crate) curves: Vec<Points>,
}

impl Series {
    pub(crate) fn line(name: &'static str, colour: RGBColor, points: Points) -> Self {
        Self { name, colour, curves: vec![points] }
    }

    pub(crate) fn css(&self) -> String {
        format!("rgb({},{},{})", self.colour.0, self.colour.1, self.colour.2)
    }
}

/// Draws the series in order. Without `y_range`, the axis fits them.
pub(crate) fn draw(
    [x_label, y_label]: [&str; 2],
    y_range: Option<Range<f64>>,
    series: &[Series],
) -> Result<String, Error> {
    // The span of an axis must not overflow, or the search for its ticks never ends.
    let finite = |point: &&(f64, f64)| point.0.abs() < 1e150 && point.1.abs() < 1e150;
    let extent = |pick: fn(&(f64, f64)) -> f64, margin: f64| {
        let values =
            series.iter().flat_map(|series| &series.curves).flatten().filter(finite).map(pick);
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = if low > high { (0.0, 0.0) } else { (low, high) };
        let room = if high - low > 1e-9 * high.abs() {
            margin * (high - low)
        } else {
            1.0 + 0.1 * high.abs()
        };
        low - room..high + room
    };
    let y_range = y_range.unwrap_or_else(|| extent(|point| point.1, 0.06));
    let label = |value: &f64| {
        if (1e-3..1e5).contains(&value.abs()) || *value == 0.0 {
            format!("{}", (value * 1e6).round() / 1e6 + 0.0)
        } else {
            format!("{:e}", *value as f32)
        }
    };

    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (460, 300)).into_drawing_area();
        let mut builder = ChartBuilder::on(&area);
        builder.margin(8).margin_right(18).x_label_area_size(46).y_label_area_size(62);
        let mut chart = builder
            .build_cartesian_2d(extent(|point| point.0, 0.0), y_range.clone())
            .map_err(Error::of)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(x_label)
            .y_desc(y_label)
            .x_labels(7)
            .y_labels(6)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08));
        mesh.label_style(("sans-serif", 18))
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .draw()
            .map_err(Error::of)?;
        for (colour, curve) in series
            .iter()
            .flat_map(|series| series.curves.iter().map(|curve| (series.colour, curve)))
        {
            let points =
                curve.iter().step_by(curve.len().div_ceil(MAX_POINTS).max(1)).filter(finite);
            let points = points.map(|&(x, y)| (x, y.clamp(y_range.start, y_range.end)));
            chart
                .draw_series(
                    LineSeries::new(points, colour.stroke_width(2))
                        .point_size(u32::from(curve.len() == 1) * 3),
                )
                .map_err(Error::of)?;
        }
        area.present().map_err(Error::of)?;
    }
    Ok(svg)
}
