//! A field in colour, above its wall.

use crate::axis::{Axis, Frame};
use crate::canvas::{Align, Canvas, INK, Xy};
use crate::{Error, failed};

const WALL: [u8; 3] = [178, 178, 178];

/// How values become colours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Blue below zero, red above.
    Diverging,
    /// From dark at zero to bright.
    Magnitude,
}

/// Values on an even grid, drawn at true aspect with a colour bar.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Map<'a> {
    /// The heading.
    pub title: &'a str,
    /// What the colours show.
    pub label: &'a str,
    /// The colour scale.
    pub scale: Scale,
    /// The first and last column's x.
    pub x: [f64; 2],
    /// The first and last row's y.
    pub y: [f64; 2],
    /// The number of values in a row.
    pub columns: usize,
    /// Row after row, upwards. NaN marks a point without a value.
    pub values: &'a [f64],
    /// The wall, from left to right across the picture. What lies under it is grey.
    pub wall: &'a [[f64; 2]],
    /// Points to mark.
    pub sources: &'a [[f64; 2]],
}

impl<'a> Map<'a> {
    /// A map on the diverging scale, without words or wall.
    pub fn new(x: [f64; 2], y: [f64; 2], columns: usize, values: &'a [f64]) -> Self {
        Self {
            title: "",
            label: "",
            scale: Scale::Diverging,
            x,
            y,
            columns,
            values,
            wall: &[],
            sources: &[],
        }
    }

    /// The picture as a PNG file.
    pub fn png(&self) -> Result<Vec<u8>, Error> {
        let extent = [self.x[1] - self.x[0], self.y[1] - self.y[0]];
        if self.columns < 2
            || self.values.len() < 2 * self.columns
            || !extent.iter().all(|&side| side > 0.0 && side.is_finite())
        {
            return Err(failed("a map needs two rows, two columns and ascending ranges"));
        }
        let longest = (self.columns.max(self.values.len() / self.columns) as f64).max(1400.0);
        let size = extent.map(|side| (longest * side / extent[0].max(extent[1])).round().max(2.0));
        let [x, y] = [("x", self.x), ("y", self.y)]
            .map(|(name, [from, to])| Axis::linear(name).range(from, to));
        let frame = Frame { corner: [160.0, 70.0], size, x, y };
        let bar = Frame {
            corner: [190.0 + size[0], 70.0],
            size: [30.0, size[1].clamp(200.0, 800.0)],
            x: Axis::linear(""),
            y: self.colour_axis(),
        };
        let width = (size[0] + 400.0).max(180.0 + 14.0 * self.title.chars().count() as f64);
        let mut canvas = Canvas::new([width, 70.0 + (size[1] + 105.0).max(bar.size[1] + 30.0)]);

        let gradient = |i: usize| match self.scale {
            Scale::Diverging => colorous::RED_BLUE.eval_rational(1023 - i, 1024).into_array(),
            Scale::Magnitude => colorous::INFERNO.eval_rational(i, 1024).into_array(),
        };
        let palette: Vec<[u8; 3]> = (0..1024).map(gradient).collect();
        let shade = |fraction: f64| {
            if fraction.is_nan() { WALL } else { palette[((fraction * 1024.0) as usize).min(1023)] }
        };
        let (mut pixels, stride) = (canvas.paper(), canvas.size[0] as usize);
        let mut fill = |area: &Frame, colour: &dyn Fn(usize, Xy) -> [u8; 3]| {
            for row in 0..area.size[1] as usize {
                let start =
                    3 * ((area.corner[1] as usize + row) * stride + area.corner[0] as usize);
                for (column, pixel) in
                    pixels[start..][..3 * area.size[0] as usize].chunks_mut(3).enumerate()
                {
                    pixel.copy_from_slice(&colour(
                        column,
                        [
                            (column as f64 + 0.5) / area.size[0],
                            1.0 - (row as f64 + 0.5) / area.size[1],
                        ],
                    ));
                }
            }
        };
        let wall: Vec<Xy> =
            self.wall.iter().map(|&[x, y]| [frame.x.fraction(x), frame.y.fraction(y)]).collect();
        let (crossings, [low, high]) =
            (crossings(&wall, size[0] as usize), bar.y.range.unwrap_or([0.0, 1.0]));
        fill(&frame, &|column, at| {
            let solid = crossings[column].iter().filter(|&&height| height > at[1]).count() % 2 == 1;
            if solid { WALL } else { shade((self.sample(at) - low) / (high - low)) }
        });
        fill(&bar, &|_, at| shade(at[1]));

        for part in wall.windows(2).filter_map(|pair| clip(pair[0], pair[1])) {
            canvas.line(
                part.map(|[x, y]| [160.0 + size[0] * x, 70.0 + size[1] * (1.0 - y)]).to_vec(),
                INK,
                2,
            );
        }
        let inside = |point: &&Xy| {
            (self.x[0]..=self.x[1]).contains(&point[0])
                && (self.y[0]..=self.y[1]).contains(&point[1])
        };
        for &source in self.sources.iter().filter(inside) {
            canvas.disc(frame.place(source), 7.0, INK, true);
            canvas.disc(frame.place(source), 4.5, plotters::style::WHITE, true);
        }
        frame.draw(&mut canvas, self.title, false);
        canvas.outline(bar.corner, bar.size);
        let (right, mut widest) = (bar.corner[0] + bar.size[0], 0);
        for (tick, label) in bar.y.labels(bar.size[1] / 55.0) {
            let y = bar.place([0.0, tick])[1];
            canvas.line(vec![[right, y], [right + 8.0, y]], INK, 2);
            canvas.text(&label, [right + 14.0, y], Align::Left);
            widest = widest.max(label.chars().count().min(7));
        }
        canvas.text(
            self.label,
            [right + 46.0 + 15.0 * widest as f64, 70.0 + bar.size[1] / 2.0],
            Align::Upright,
        );
        canvas.png(pixels)
    }

    /// The scale ends just below the peak, or a point source would take all its contrast.
    fn colour_axis(&self) -> Axis {
        let mut sizes: Vec<f64> =
            self.values.iter().filter(|v| v.is_finite()).map(|v| v.abs()).collect();
        let rank = sizes.len() * 998 / 1000;
        let top = if sizes.is_empty() {
            0.0
        } else {
            *sizes.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        let top = if top > 0.0 { top } else { 1.0 };
        Axis::linear("").range(if self.scale == Scale::Diverging { -top } else { 0.0 }, top)
    }

    /// Bilinear interpolation among the neighbours that have a value.
    fn sample(&self, [x, y]: Xy) -> f64 {
        let (x, y) =
            (x * (self.columns - 1) as f64, y * (self.values.len() / self.columns - 1) as f64);
        let (column, row) = (x as usize, y as usize);
        let (mut sum, mut weights) = (0.0, 0.0);
        for (j, across) in [(row, row as f64 + 1.0 - y), (row + 1, y - row as f64)] {
            for (i, along) in [(column, column as f64 + 1.0 - x), (column + 1, x - column as f64)] {
                let value = self.values[j * self.columns + i];
                if value.is_finite() {
                    sum += along * across * value;
                    weights += along * across;
                }
            }
        }
        sum / weights
    }
}

/// The heights at which `wall` crosses the middle of each of `count` columns of the unit square.
fn crossings(wall: &[Xy], count: usize) -> Vec<Vec<f64>> {
    let mut heights = vec![Vec::new(); count];
    for (a, b) in wall.windows(2).map(|pair| (pair[0], pair[1])) {
        let [from, to] = [a[0].min(b[0]), a[0].max(b[0])]
            .map(|x| ((x * count as f64 - 0.5).ceil() as usize).min(count));
        for (column, heights) in heights.iter_mut().enumerate().take(to).skip(from) {
            heights.push(
                a[1] + (b[1] - a[1]) * ((column as f64 + 0.5) / count as f64 - a[0])
                    / (b[0] - a[0]),
            );
        }
    }
    heights
}

/// The part of a segment inside the unit square.
fn clip(a: Xy, b: Xy) -> Option<[Xy; 2]> {
    let (mut from, mut to) = (0.0_f64, 1.0_f64);
    for i in 0..2 {
        let [p, q] = [0.0, 1.0].map(|edge| (edge - a[i]) / (b[i] - a[i]));
        (from, to) = (from.max(p.min(q)), to.min(p.max(q)));
    }
    (from <= to).then(|| [from, to].map(|t| [0, 1].map(|i| a[i] + t * (b[i] - a[i]))))
}
