//! Lines and points on two axes.

use crate::axis::{Axis, Frame};
use crate::canvas::{Align, Canvas, Figure, Xy, colour};
use plotters::style::RGBColor;

/// The most entries in a legend.
const LEGEND: usize = 16;

/// How a series is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// A line. A point that is not finite breaks it.
    Line,
    /// A thin line.
    Hairline,
    /// A line with a dot at each point.
    LineDots,
    /// Dots alone.
    Dots,
    /// Rings, large enough to hold a dot.
    Rings,
    /// A pale area. The points come in pairs, from left to right: its lower edge, then its upper.
    Area,
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub label: String,
    pub mark: Mark,
    pub colour: usize,
    pub points: Vec<Xy>,
}

impl Series {
    /// Draws the series as it would look at the canvas positions `points`.
    pub fn draw(&self, canvas: &mut Canvas, points: &[Xy]) {
        let ink = colour(self.colour);
        if self.mark == Mark::Area {
            let pale = |part: u8| 255 - (255 - part) / 5 * 2;
            let columns = points.chunks_exact(2).map(|pair| [pair[0][0], pair[1][1], pair[0][1]]);
            return canvas.band(columns.collect(), RGBColor(pale(ink.0), pale(ink.1), pale(ink.2)));
        }
        for run in points.split(|point| !(point[0] + point[1]).is_finite()) {
            match self.mark {
                _ if run.len() < 2 => {}
                Mark::Line | Mark::LineDots => canvas.line(run.to_vec(), ink, 3),
                Mark::Hairline => canvas.line(run.to_vec(), ink, 1),
                Mark::Dots | Mark::Rings | Mark::Area => {}
            }
            match self.mark {
                Mark::Dots | Mark::LineDots => {
                    run.iter().for_each(|&at| canvas.disc(at, 6.0, ink, true))
                }
                Mark::Rings => run.iter().for_each(|&at| canvas.disc(at, 12.0, ink, false)),
                Mark::Line | Mark::Hairline | Mark::Area => {}
            }
        }
    }
}

/// Lists the labelled series downwards from `corner`.
pub(crate) fn legend(canvas: &mut Canvas, series: &[Series], [x, top]: Xy) {
    for (row, series) in
        series.iter().filter(|series| !series.label.is_empty()).take(LEGEND).enumerate()
    {
        let y = top + 20.0 + 42.0 * row as f64;
        let ends = match series.mark {
            Mark::Dots | Mark::Rings => vec![[x + 22.0, y]],
            Mark::Area => {
                vec![[x, y + 14.0], [x, y - 14.0], [x + 44.0, y + 14.0], [x + 44.0, y - 14.0]]
            }
            _ => vec![[x, y], [x + 44.0, y]],
        };
        series.draw(canvas, &ends);
        canvas.text(&series.label, [x + 60.0, y], Align::Left);
    }
}

/// The room that [`legend`] needs.
pub(crate) fn legend_width(series: &[Series]) -> f64 {
    let longest = series.iter().map(|series| series.label.chars().count()).max().unwrap_or(0);
    if longest > 0 { 90.0 + 14.0 * longest as f64 } else { 0.0 }
}

/// Series on two axes, with a legend.
#[derive(Debug, Clone)]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    true_aspect: bool,
}

impl Chart {
    /// An empty chart.
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.to_owned(), x, y, series: Vec::new(), true_aspect: false }
    }

    /// Gives a unit the same length on both axes, and leaves out the grid.
    pub fn true_aspect(self) -> Self {
        Self { true_aspect: true, ..self }
    }

    /// Adds a series in the palette's `colour`. An empty label keeps it out of the legend.
    pub fn add(&mut self, label: &str, mark: Mark, colour: usize, points: Vec<[f64; 2]>) {
        self.series.push(Series { label: label.to_owned(), mark, colour, points });
    }

    /// The same, but without points it stays out of the legend too.
    #[doc(hidden)]
    pub fn add_if_any(&mut self, label: &str, mark: Mark, colour: usize, points: Vec<[f64; 2]>) {
        self.add(if points.is_empty() { "" } else { label }, mark, colour, points);
    }
}

impl Frame {
    /// The canvas positions of `points`. An area is squeezed into the frame, a line ends at it, and
    /// other marks outside it are left out.
    pub(crate) fn visible(&self, points: &[Xy], mark: Mark) -> Vec<Xy> {
        const GAP: Xy = [f64::NAN; 2];
        let shares = points.iter().map(|&[x, y]| [self.x.fraction(x), self.y.fraction(y)]);
        let is_inside = |share: &Xy| share.iter().all(|part| (-1e-9..=1.0 + 1e-9).contains(part));
        let shares: Vec<Xy> = match mark {
            Mark::Area => shares.map(|share| share.map(|part| part.clamp(0.0, 1.0))).collect(),
            Mark::Line | Mark::Hairline => {
                let (shares, mut line) = (shares.collect::<Vec<_>>(), Vec::new());
                for pair in shares.windows(2) {
                    let Some([from, to]) = clip(pair[0], pair[1]) else { continue };
                    line.extend(if line.last() == Some(&from) {
                        vec![to]
                    } else {
                        vec![GAP, from, to]
                    });
                }
                line
            }
            _ => shares.map(|share| if is_inside(&share) { share } else { GAP }).collect(),
        };
        shares.into_iter().map(|shares| self.at_shares(shares)).collect()
    }
}

/// The part of a segment inside the unit square.
fn clip(a: Xy, b: Xy) -> Option<[Xy; 2]> {
    let (mut from, mut to) = (0.0_f64, 1.0_f64);
    for i in 0..2 {
        let [p, q] = [-1e-9, 1.0 + 1e-9].map(|edge| (edge - a[i]) / (b[i] - a[i]));
        (from, to) = (from.max(p.min(q)), to.min(p.max(q)));
    }
    let at = |t: f64| [0, 1].map(|i| a[i] * (1.0 - t) + b[i] * t);
    (from <= to && (a[0] + a[1] + b[0] + b[1]).is_finite()).then(|| [at(from), at(to)])
}

/// Charts side by side.
pub struct Row(pub Vec<Chart>);

impl Figure for Row {
    fn canvas(&self) -> Canvas {
        self.0.iter().map(Chart::canvas).fold(Canvas::new([0.0; 2]), Canvas::followed_by)
    }
}

impl Figure for Chart {
    fn canvas(&self) -> Canvas {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let values = |axis: usize| points().map(move |point| point[axis]);
        let (x, y) = (self.x.fitted(values(0)), self.y.fitted(values(1)));
        let mut size = [1000.0, 700.0];
        if let (true, Some([left, right]), Some([bottom, top])) =
            (self.true_aspect, x.range, y.range)
        {
            let scale = (1500.0 / (right - left)).min(1100.0 / (top - bottom));
            size = [scale * (right - left), scale * (top - bottom)];
        }
        let frame = Frame { corner: [170.0, 70.0], size, x, y };
        let width =
            (size[0] + legend_width(&self.series)).max(14.0 * self.title.chars().count() as f64);
        let labelled =
            self.series.iter().filter(|series| !series.label.is_empty()).count().min(LEGEND);
        let mut canvas =
            Canvas::new([220.0 + width, 180.0 + size[1].max(42.0 * labelled as f64 - 80.0)]);
        frame.draw(&mut canvas, &self.title, !self.true_aspect);
        for series in &self.series {
            series.draw(&mut canvas, &frame.visible(&series.points, series.mark));
        }
        canvas.outline(frame.corner, frame.size);
        legend(&mut canvas, &self.series, [200.0 + size[0], 70.0]);
        canvas
    }
}
