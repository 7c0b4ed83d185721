//! A pattern over the upper half-plane.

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

    /// Adds points given as [degrees from the normal towards +x, magnitude].
    pub fn add(&mut self, label: &str, mark: Mark, colour: usize, points: Vec<[f64; 2]>) {
        self.series.push(Series { label: label.to_owned(), mark, colour, points });
    }
}

impl Figure for Polar {
    fn canvas(&self) -> Canvas {
        let (radius, centre) = (560.0, [680.0, 690.0]);
        let peak = self
            .series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point[1])
            .fold(0.0, f64::max);
        let axis = Axis::linear("").range(0.0, if peak > 0.0 { 1.05 * peak } else { 1.0 });
        let at = |degrees: f64, fraction: f64| -> Xy {
            let (sin, cos) = degrees.to_radians().sin_cos();
            [centre[0] + radius * fraction * sin, centre[1] - radius * fraction * cos]
        };
        let arc =
            |fraction: f64| (-45..=45).map(|step| at(2.0 * f64::from(step), fraction)).collect();
        let mut canvas = Canvas::new([1360.0 + legend_width(&self.series), 800.0]);
        for degrees in (-6..=6).map(|step| 15.0 * f64::from(step)) {
            canvas.line(vec![centre, at(degrees, 1.0)], GRID, 1);
            canvas.text(&format!("{degrees}°").replace('-', "−"), at(degrees, 1.08), Align::Centre);
        }
        for (tick, label) in axis.labels(5.0) {
            canvas.line(arc(axis.fraction(tick)), GRID, 1);
            for side in if tick > 0.0 { vec![-90.0, 90.0] } else { vec![0.0] } {
                canvas.text(
                    &label,
                    [at(side, axis.fraction(tick))[0], centre[1] + 30.0],
                    Align::Centre,
                );
            }
        }
        canvas.line([arc(1.0), vec![at(-90.0, 1.0)]].concat(), INK, 2);
        canvas.text(&self.label, [centre[0], centre[1] + 74.0], Align::Centre);
        canvas.text(&self.title, [40.0, 36.0], Align::Left);
        for series in &self.series {
            let points: Vec<Xy> = series
                .points
                .iter()
                .map(|&[degrees, size]| at(degrees, axis.fraction(size)))
                .collect();
            series.draw(&mut canvas, &points);
        }
        legend(&mut canvas, &self.series, [1320.0, 70.0]);
        canvas
    }
}
