//! A sweep as an SVG plot, with a band for each confidence interval.

use plotters::prelude::*;

use super::Point;
use super::sweeps::{Measure, Sweep};

/// For each series: its name, a colour from Okabe and Ito, and the dash and gap that tell it apart in grey.
const LOOKS: [(&str, RGBColor, (u32, u32)); 6] = [
    ("Graham (FED)", RGBColor(120, 120, 120), (1000, 0)),
    ("long-path (PATH)", RGBColor(230, 159, 0), (12, 4)),
    ("multi-path", RGBColor(204, 121, 167), (4, 4)),
    ("the paper's method", RGBColor(0, 158, 115), (20, 5)),
    ("best", RGBColor(0, 114, 178), (1000, 0)),
    ("lower bound", RGBColor(0, 0, 0), (2, 5)),
];

pub fn plot(sweep: Sweep, points: &[Point], samples: u32) -> String {
    let mut svg = String::new();
    draw(&mut svg, sweep, points, samples).expect("drawing into memory cannot fail");
    svg
}

fn draw(svg: &mut String, sweep: Sweep, points: &[Point], samples: u32) -> Result<(), Box<dyn std::error::Error>> {
    let root = SVGBackend::with_string(svg, (760, 380)).into_drawing_area();
    root.fill(&WHITE)?;
    let (area, key) = root.split_horizontally(570);
    let lowest = points.iter().flat_map(|point| point.estimates).map(|estimate| estimate.low).fold(0.9, f64::min);
    let (floor, unit) =
        if sweep.measure() == Measure::Bound { ((lowest * 20.0).floor() / 20.0, "tasks") } else { (0.0, "task sets") };
    // The values are evenly spaced, so the axis counts points.
    let mut chart = ChartBuilder::on(&area)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(0..points.len() - 1, floor..1.005)?;
    chart
        .configure_mesh()
        .max_light_lines(1)
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.1))
        .x_labels(points.len())
        .x_label_formatter(&|&index| points[index].value.clone())
        .y_label_formatter(&|value| format!("{value:.2}"))
        .x_desc(sweep.parameter().1)
        .y_desc(sweep.measure().name())
        .label_style(("sans-serif", 16))
        .draw()?;

    for (series, (name, colour, (dash, gap))) in LOOKS.into_iter().enumerate() {
        let estimates = || points.iter().map(|point| point.estimates[series]).enumerate();
        let band = estimates()
            .map(|(x, estimate)| (x, estimate.low))
            .chain(estimates().rev().map(|(x, estimate)| (x, estimate.high)));
        chart.draw_series([Polygon::new(band.collect::<Vec<_>>(), colour.mix(0.13))])?;
        let style = colour.stroke_width(if name == "best" { 4 } else { 2 });
        let means: Vec<_> = estimates().map(|(x, estimate)| (x, estimate.mean)).collect();
        chart.draw_series(DashedLineSeries::new(means, dash, gap, style))?;
        let y = 30 + 24 * series as i32;
        key.draw(&plotters::element::DashedPathElement::new([(0, y), (40, y)], dash, gap, style))?;
        key.draw(&Text::new(name, (48, y - 6), ("sans-serif", 16)))?;
    }
    for (line, text) in [format!("{samples} {unit} per point"), "bands: 95% confidence".into()].into_iter().enumerate()
    {
        key.draw(&Text::new(text, (0, 190 + 20 * line as i32), ("sans-serif", 15)))?;
    }
    Ok(root.present()?)
}
