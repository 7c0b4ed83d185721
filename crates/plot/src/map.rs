//! A field in colour, with its walls and interfaces.

use crate::axis::{Axis, Frame};
use crate::canvas::{Align, Canvas, INK, Xy, encoded};
use crate::{Error, Mark, failed};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use plotters::style::{RGBColor, WHITE};

const WALL: [u8; 3] = [178, 178, 178];
/// The longer side of the picture, in pixels: at least, and at most however fine the grid.
const SIDE: [f64; 2] = [1400.0, 8000.0];
/// The height of the tip that shows where the colour bar clips.
const TIP: f64 = 26.0;

/// How values become colours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Blue below zero, red above.
    Diverging,
    /// From dark at zero to bright.
    Magnitude,
}

/// Values on an even grid, drawn with a colour bar.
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
    /// Further lines to draw.
    pub interfaces: &'a [Vec<[f64; 2]>],
    /// The names of the two axes.
    pub axes: [&'a str; 2],
    /// Whether a unit has the same length on both axes.
    pub true_aspect: bool,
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
            interfaces: &[],
            axes: ["x", "y"],
            true_aspect: true,
        }
    }

    /// The picture as a PNG file.
    pub fn png(&self) -> Result<Vec<u8>, Error> {
        let (canvas, [frame, bar]) = self.layout()?;
        let (mut pixels, stride) = (canvas.paper(), 3 * canvas.size[0] as usize);
        let start = |area: &Frame| area.corner[1] as usize * stride + 3 * area.corner[0] as usize;
        self.paint(&frame, &bar, frame.size, &mut pixels[start(&frame)..], stride);
        self.paint_bar(bar.size, &mut pixels[start(&bar)..], stride);
        canvas.png(pixels)
    }

    /// The picture as an SVG document: lines and words over an image with a pixel for each value.
    pub fn svg(&self) -> Result<String, Error> {
        let (canvas, [frame, bar]) = self.layout()?;
        let image = |area: &Frame, size: [usize; 2], paint: &dyn Fn(Xy, &mut [u8])| {
            let mut pixels = vec![0; 3 * size[0] * size[1]];
            paint(size.map(|side| side as f64), &mut pixels);
            let (data, [x, y], [width, height]) =
                (encoded(size.map(|side| side as u32), &pixels)?, area.corner, area.size);
            Ok::<_, Error>(format!(
                "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
                 xmlns:xlink=\"http://www.w3.org/1999/xlink\" xlink:href=\"data:image/png;base64,{}\"/>\n",
                STANDARD.encode(data)
            ))
        };
        let size = [self.columns, self.values.len() / self.columns];
        let size = [0, 1].map(|i| size[i].max(frame.size[i] as usize / 2).min(SIDE[1] as usize));
        let field = image(&frame, size, &|size, pixels| {
            self.paint(&frame, &bar, size, pixels, 3 * size[0] as usize)
        })?;
        canvas.svg(
            &(field + &image(&bar, [1, 256], &|size, pixels| self.paint_bar(size, pixels, 3))?),
        )
    }

    fn palette(&self) -> Vec<[u8; 3]> {
        let shade = |i: usize| match self.scale {
            Scale::Diverging => colorous::RED_BLUE.eval_rational(1023 - i, 1024).into_array(),
            Scale::Magnitude => colorous::INFERNO.eval_rational(i, 1024).into_array(),
        };
        (0..1024).map(shade).collect()
    }

    /// The field, as an image of the given `size` whose rows are `stride` bytes apart.
    fn paint(&self, frame: &Frame, bar: &Frame, size: Xy, pixels: &mut [u8], stride: usize) {
        let wall: Vec<Xy> =
            self.wall.iter().map(|&[x, y]| [frame.x.fraction(x), frame.y.fraction(y)]).collect();
        let (crossings, palette) = (crossings(&wall, size[0] as usize), self.palette());
        let [low, high] = bar.y.range.unwrap_or([0.0, 1.0]);
        for (row, pixels) in pixels.chunks_mut(stride).take(size[1] as usize).enumerate() {
            for (column, (pixel, heights)) in pixels.chunks_mut(3).zip(&crossings).enumerate() {
                let at = [(column as f64 + 0.5) / size[0], 1.0 - (row as f64 + 0.5) / size[1]];
                let is_solid = heights.iter().filter(|&&height| height > at[1]).count() % 2 == 1;
                let share =
                    if is_solid { f64::NAN } else { (self.sample(at) - low) / (high - low) };
                pixel.copy_from_slice(if share.is_nan() {
                    &WALL
                } else {
                    &palette[((share * 1024.0) as usize).min(1023)]
                });
            }
        }
    }

    fn paint_bar(&self, size: Xy, pixels: &mut [u8], stride: usize) {
        let palette = self.palette();
        for (row, pixels) in pixels.chunks_mut(stride).take(size[1] as usize).enumerate() {
            let shade = palette[1023 - (1024.0 * (row as f64 + 0.5) / size[1]) as usize];
            let across = pixels.chunks_mut(3).take(size[0] as usize);
            across.for_each(|pixel| pixel.copy_from_slice(&shade));
        }
    }

    /// Everything but the colours; and the frames of the field and of the colour bar.
    fn layout(&self) -> Result<(Canvas, [Frame; 2]), Error> {
        let extent = [self.x[1] - self.x[0], self.y[1] - self.y[0]];
        let ascends = extent.iter().all(|&side| side > 0.0 && side.is_finite());
        if self.columns < 2 || self.values.len() < 2 * self.columns || !ascends {
            return Err(failed("a map needs two rows, two columns and ascending ranges"));
        }
        let longest =
            (self.columns.max(self.values.len() / self.columns) as f64).clamp(SIDE[0], SIDE[1]);
        let extent = if self.true_aspect { extent } else { [1.0, 0.7] };
        let size = extent.map(|side| (longest * side / extent[0].max(extent[1])).round().max(2.0));
        let [x, y] = [0, 1].map(|i| {
            Axis::linear(self.axes[i]).range([self.x, self.y][i][0], [self.x, self.y][i][1])
        });
        let frame = Frame { corner: [160.0, 70.0], size, x, y };
        let (axis, extremes) = self.colour_axis();
        let height = size[1].clamp(250.0, 800.0) - 2.0 * TIP;
        let corner = [190.0 + size[0], 70.0 + TIP];
        let bar = Frame { corner, size: [30.0, height], x: Axis::linear(""), y: axis };
        let width = (size[0] + 400.0).max(180.0 + 14.0 * self.title.chars().count() as f64);
        let mut canvas =
            Canvas::new([width, 70.0 + (size[1] + 105.0).max(height + 2.0 * TIP + 50.0)]);

        let ink = if self.scale == Scale::Magnitude && self.wall.is_empty() { WHITE } else { INK };
        for line in self.interfaces.iter().map(Vec::as_slice).chain([self.wall]) {
            let points = frame.visible(line, Mark::Line);
            let runs = points.split(|point| point[0].is_nan()).filter(|run| !run.is_empty());
            runs.for_each(|run| canvas.line(run.to_vec(), ink, 2));
        }
        for at in frame.visible(self.sources, Mark::Dots).into_iter().filter(|at| !at[0].is_nan()) {
            canvas.disc(at, 7.0, INK, true);
            canvas.disc(at, 4.5, WHITE, true);
        }
        frame.draw(&mut canvas, self.title, false);
        self.draw_bar(&mut canvas, &bar, extremes);
        Ok((canvas, [frame, bar]))
    }

    /// An end beyond which there are values gets a tip, with the furthest of them.
    fn draw_bar(&self, canvas: &mut Canvas, bar: &Frame, extremes: [f64; 2]) {
        let ([left, top], right, palette) =
            (bar.corner, bar.corner[0] + bar.size[0], self.palette());
        let ends = [(top + bar.size[1], 1.0, palette[0]), (top, -1.0, palette[1023])];
        for ((base, sign, [r, g, b]), extreme) in ends.into_iter().zip(extremes) {
            if (0.0..=1.0).contains(&bar.y.fraction(extreme)) || !extreme.is_finite() {
                continue;
            }
            let (middle, tip) = ((left + right) / 2.0, base + sign * TIP);
            let apex = [middle, tip.min(base), tip.max(base)];
            canvas.band(vec![[left, base, base], apex, [right, base, base]], RGBColor(r, g, b));
            canvas.line(vec![[left, base], [middle, tip], [right, base]], INK, 2);
            let shown = match extreme.abs() {
                0.1..1e3 => format!("to {extreme:.2}"),
                _ => format!("to {extreme:.1e}"),
            };
            canvas.text(&shown.replace('-', "−"), [left, tip + sign * 20.0], Align::Left);
        }
        canvas.outline(bar.corner, bar.size);
        let mut widest = 0;
        for (tick, label) in bar.y.labels(bar.size[1] / 55.0) {
            let y = bar.place([0.0, tick])[1];
            canvas.line(vec![[right, y], [right + 8.0, y]], INK, 2);
            canvas.text(&label, [right + 14.0, y], Align::Left);
            widest = widest.max(label.chars().count().min(7));
        }
        let beside = right + 46.0 + 15.0 * widest as f64;
        canvas.text(self.label, [beside, top + bar.size[1] / 2.0], Align::Upright);
    }

    /// The scale ends just below the peak, or a point source would take all its contrast. The
    /// least and the greatest value come with it.
    fn colour_axis(&self) -> (Axis, [f64; 2]) {
        let known = || self.values.iter().copied().filter(|value| value.is_finite());
        let mut sizes: Vec<f64> =
            known().step_by(1 + self.values.len() / 1_000_000).map(f64::abs).collect();
        let rank = sizes.len() * 998 / 1000;
        let top = if sizes.is_empty() {
            0.0
        } else {
            *sizes.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        let extremes = known()
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], v| [low.min(v), high.max(v)]);
        // A peak that is hardly higher is better shown than clipped.
        let peak = extremes[1].max(-extremes[0]);
        let top =
            Some(if peak < 1.1 * top { peak } else { top }).filter(|&top| top > 0.0).unwrap_or(1.0);
        (
            Axis::linear("").range(if self.scale == Scale::Diverging { -top } else { 0.0 }, top),
            extremes,
        )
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
            let x = (column as f64 + 0.5) / count as f64;
            heights.push(a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]));
        }
    }
    heights
}
