//! How much the defects scatter.

use crate::shown::{Group, Sheet, Shown, Style, Table};

stored_item! {
    /// ∫ |F|² dθ over each half-space, which is a length.
    ScatteringWidth {
        /// Over the cover.
        judged above: f64,
        /// Over the substrate; zero unless that is lossless.
        judged below: f64,
    }
}

fn halves(
    widths: &[stored::ScatteringWidth],
    open_below: bool,
) -> impl Iterator<Item = (&str, f64)> {
    let both = widths.iter().flat_map(|width| [("above", width.above), ("below", width.below)]);
    both.take(1 + usize::from(open_below))
}

impl Shown for &[stored::ScatteringWidth] {
    fn columns(&self, name: &str, sheet: &mut Sheet) {
        for (half, width) in halves(self, sheet.open_below) {
            sheet.set(Group::Flux, 0, format!("{name}_{half}"), width);
        }
    }

    fn table(&self, name: &str, _: bool) -> Table {
        Table::new(name, "above,below", self.iter().map(|width| [width.above, width.below]))
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        let (digits, unit) = (style.digits, style.after_length());
        halves(self, style.open_below)
            .map(|(half, width)| format!("{half:20} {width:.digits$e}{unit}"))
            .collect()
    }
}
