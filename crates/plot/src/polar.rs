//! A pattern over the upper half-plane, or over the whole plane.

use crate::axis::Axis;
use crate::canvas::{Align, Canvas, Figure, GRID, INK, Xy};
use crate::chart::{Mark, Series, legend, legend_width};

/// Magnitudes against the angle from the normal.
#[derive(Debug, Clone)]
pub struct Polar {
    title: String,
    label: String,
    series: Vec<Series>,
}

impl Polar {
    /// An empty plot; `label` names the radius.
    pub fn new(title: &str, label: &str) -> Self {
        Self { title: title.to_owned(), label: label.to_owned(), series: Vec::new() }
    }

    /// Adds points given as [degrees from the normal towards +x, magnitude]. Any beyond ±90°
    /// make the plot a whole circle, whose lower half is labelled from the downward normal.
    pub fn add(&mut self, label: &str, mark: Mark, colour: usize, points: Vec<[f64; 2]>) {
        self.series.push(Series { label: label.to_owned(), mark, colour, points });
    }
}

impl Figure for Polar {
    fn canvas(&self) -> Canvas {
        let (radius, centre) = (560.0, [680.0, 690.0]);
        let points = || self.series.iter().flat_map(|series| &series.points);
        let peak = points().map(|&[_, size]| size).fold(0.0, f64::max);
        let axis = Axis::linear("").range(0.0, if peak > 0.0 { 1.05 * peak } else { 1.0 });
        let at = |degrees: f64, fraction: f64| -> Xy {
            let (sin, cos) = degrees.to_radians().sin_cos();
            [centre[0] + radius * fraction * sin, centre[1] - radius * fraction * cos]
        };
        let is_whole = points().any(|point| point[0].abs() > 90.0);
        let (halves, foot) = if is_whole { (2, centre[1] + radius + 30.0) } else { (1, centre[1]) };
        let arc = |fraction: f64| {
            (-45 * halves..=45 * halves).map(|step| at(2.0 * f64::from(step), fraction)).collect()
        };
        let mut canvas = Canvas::new([1360.0 + legend_width(&self.series), foot + 110.0]);
        for degrees in (-6 * halves + halves / 2..=6 * halves).map(|step| 15.0 * f64::from(step)) {
            let shown =
                if degrees.abs() > 90.0 { 180_f64.copysign(degrees) - degrees } else { degrees };
            canvas.line(vec![centre, at(degrees, 1.0)], GRID, 1);
            canvas.text(&format!("{shown}°").replace('-', "−"), at(degrees, 1.08), Align::Centre);
        }
        for (tick, label) in axis.labels(5.0) {
            canvas.line(arc(axis.fraction(tick)), GRID, 1);
            for side in if tick > 0.0 { vec![-90.0, 90.0] } else { vec![0.0] } {
                let [x, _] = at(side, axis.fraction(tick));
                canvas.text(&label, [x, centre[1] + 30.0], Align::Centre);
            }
        }
        canvas.line(arc(1.0), INK, 2);
        canvas.line(vec![at(-90.0, 1.0), at(90.0, 1.0)], INK, 2);
        canvas.text(&self.label, [centre[0], foot + 74.0], Align::Centre);
        canvas.text(&self.title, [40.0, 36.0], Align::Left);
        for series in &self.series {
            let place = |&[degrees, size]: &Xy| at(degrees, axis.fraction(size));
            let points = Vec::from_iter(series.points.iter().map(place));
            series.draw(&mut canvas, &points);
        }
        legend(&mut canvas, &self.series, [1320.0, 70.0]);
        canvas
    }
}
