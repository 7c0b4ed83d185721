//! Axes, their ticks, and the frame that holds two of them.

use crate::canvas::{Align, Canvas, GRID, INK, Xy};

/// A labelled axis.
#[derive(Debug, Clone)]
pub struct Axis {
    label: String,
    log: bool,
    pub(crate) range: Option<[f64; 2]>,
    ticks: Option<Vec<f64>>,
}

impl Axis {
    /// An evenly divided axis that fits the data.
    pub fn linear(label: &str) -> Self {
        Self { label: label.to_owned(), log: false, range: None, ticks: None }
    }

    /// A logarithmic axis that fits the data.
    pub fn log(label: &str) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// Fixes the ends.
    pub fn range(self, from: f64, to: f64) -> Self {
        Self { range: Some([from, to]), ..self }
    }

    /// Fixes the ticks.
    pub fn ticks(self, ticks: Vec<f64>) -> Self {
        Self { ticks: Some(ticks), ..self }
    }

    fn scale(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value }
    }

    /// The axis with its ends set a little beyond `values`, unless they are fixed.
    pub(crate) fn fitted(&self, values: impl Iterator<Item = f64>) -> Self {
        let scaled = values.map(|value| self.scale(value)).filter(|value| value.is_finite());
        let [low, high] =
            scaled.fold([f64::MAX, f64::MIN], |[low, high], v| [low.min(v), high.max(v)]);
        let [low, high] = if low > high { [0.0, 1.0] } else { [low, high] };
        let size = low.abs().max(high.abs());
        let margin = if high - low > 1e-12 * size {
            0.05 * (high - low)
        } else if size > 0.0 {
            0.1 * size
        } else {
            1.0
        };
        let ends =
            [low - margin, high + margin].map(|end| if self.log { 10f64.powf(end) } else { end });
        Self { range: Some(self.range.unwrap_or(ends)), ..self.clone() }
    }

    /// 0 at the lower end and 1 at the upper.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        let [low, high] = self.range.unwrap_or([0.0, 1.0]).map(|end| self.scale(end));
        (self.scale(value) - low) / (high - low)
    }

    /// Round values, at most about `most` of them, with their labels.
    pub(crate) fn labels(&self, most: f64) -> Vec<(f64, String)> {
        if let Some(ticks) = &self.ticks {
            return ticks.iter().map(|&tick| (tick, tick.to_string())).collect();
        }
        let [low, high] = self.range.unwrap_or([0.0, 1.0]).map(|end| self.scale(end));
        let least = (high - low) / most.max(2.0);
        let decade = 10f64.powf(least.log10().floor());
        let round = [1.0, 2.0, 5.0].map(|digit| digit * decade);
        let step = round.into_iter().find(|&step| step >= least).unwrap_or(10.0 * decade);
        let step = if self.log { step.max(1.0) } else { step };
        let first = (low / step - 1e-9).ceil();
        let ticks = (0..100)
            .map(|i| (first + f64::from(i)) * step)
            .take_while(|&tick| tick <= high + 1e-9 * step);
        let label = |tick: f64| {
            if self.log {
                (10f64.powf(tick), power_of_ten(tick as i32))
            } else {
                (tick, number(tick + 0.0, step, low.abs().max(high.abs())))
            }
        };
        ticks.map(label).collect()
    }
}

fn power_of_ten(exponent: i32) -> String {
    let raised = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    format!("10{}", exponent.to_string().chars().map(raised).collect::<String>())
}

/// `value` to the digit of `step`, in the style that suits numbers up to `size`.
fn number(value: f64, step: f64, size: f64) -> String {
    let last = (step.log10() + 1e-9).floor();
    let text = if (1e-3..1e6).contains(&size) {
        format!("{value:.*}", (-last).max(0.0) as usize)
    } else if value == 0.0 {
        "0".to_owned()
    } else {
        format!("{value:.*e}", ((value.abs().log10() + 1e-9).floor() - last).max(0.0) as usize)
    };
    text.replace('-', "−")
}

/// A rectangle of the canvas with an axis along two of its sides.
pub(crate) struct Frame {
    pub corner: Xy,
    pub size: Xy,
    pub x: Axis,
    pub y: Axis,
}

impl Frame {
    pub fn place(&self, [x, y]: Xy) -> Xy {
        self.at_shares([self.x.fraction(x), self.y.fraction(y)])
    }

    /// The same for shares of its width and height.
    pub fn at_shares(&self, [x, y]: Xy) -> Xy {
        [self.corner[0] + self.size[0] * x, self.corner[1] + self.size[1] * (1.0 - y)]
    }

    pub fn draw(&self, canvas: &mut Canvas, title: &str, grid: bool) {
        let ([left, top], [right, bottom]) =
            (self.corner, [0, 1].map(|i| self.corner[i] + self.size[i]));
        for (tick, label) in self.x.labels(self.size[0] / 150.0) {
            let x = left + self.size[0] * self.x.fraction(tick);
            canvas.line(vec![[x, if grid { top } else { bottom }], [x, bottom]], GRID, 1);
            canvas.line(vec![[x, bottom], [x, bottom + 9.0]], INK, 2);
            canvas.text(&label, [x, bottom + 30.0], Align::Centre);
        }
        let mut widest = 0;
        for (tick, label) in self.y.labels(self.size[1] / 70.0) {
            let y = bottom - self.size[1] * self.y.fraction(tick);
            canvas.line(vec![[left, y], [if grid { right } else { left }, y]], GRID, 1);
            canvas.line(vec![[left - 9.0, y], [left, y]], INK, 2);
            canvas.text(&label, [left - 16.0, y], Align::Right);
            widest = widest.max(label.chars().count());
        }
        canvas.outline(self.corner, self.size);
        canvas.text(&self.x.label, [(left + right) / 2.0, bottom + 72.0], Align::Centre);
        let beside = (left - 48.0 - 15.0 * widest as f64).max(18.0);
        canvas.text(&self.y.label, [beside, (top + bottom) / 2.0], Align::Upright);
        canvas.text(title, [left, top - 32.0], Align::Left);
    }
}
