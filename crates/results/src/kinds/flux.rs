//! The power through straight lines.

use crate::shown::{Group, Sheet, Shown, Style, Table};
use blochscat_design::Point;

stored_item! {
    /// The power through a straight line.
    Flux {
        /// Where the line starts.
        label from: Point,
        /// Where it ends.
        label to: Point,
        /// ∫ Im(ū a ∂u/∂n)/k, with n to the left of the line. A plane wave of unit amplitude in vacuum
        /// carries 1 through each unit of length.
        judged power: f64,
    }
}

impl Shown for &[stored::Flux] {
    fn columns(&self, name: &str, sheet: &mut Sheet) {
        for (flux, rank) in self.iter().zip(1..) {
            sheet.set(Group::Flux, rank, format!("{name}_{rank}"), flux.power);
        }
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let rows = self.iter().map(|flux| [&flux.from[..], &flux.to, &[flux.power]].concat());
        Table::new(name, "from_x,from_y,to_x,to_y,power", rows)
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        let line = |&stored::Flux { from, to, power }| {
            format!("{} to {}   {power:+.2$e}", style.point(from), style.point(to), style.digits)
        };
        self.iter().map(line).collect()
    }
}
