//! Where a local source's power goes.

use crate::shown::{Group, Sheet, Shown, Style, Table};

stored_item! {
    /// A point source's power, in units of what it emits in its medium alone; or the shares of a guided
    /// wave's. Each part is computed by itself.
    Power {
        /// What the source emits: the Purcell factor. For a guided wave it is 1, and in a lossy
        /// medium NaN.
        judged emitted: f64 = "crate::item::unknown",
        /// What goes to the far field above.
        judged radiated: f64,
        /// What modes carry off that lose nothing or next to nothing, and a guided source's own.
        judged guided: f64,
        /// What lossy media and walls take up, but for the medium of the source.
        judged absorbed: f64,
        /// What goes to the far field in a lossless substrate.
        judged radiated_below: f64,
    }
}

impl stored::Power {
    /// Each part with its name, in the order of tables and legends.
    pub fn parts(&self) -> [(&'static str, f64); 5] {
        [
            ("emitted", self.emitted),
            ("radiated", self.radiated),
            ("guided", self.guided),
            ("absorbed", self.absorbed),
            ("radiated_below", self.radiated_below),
        ]
    }
}

/// The last part is left out unless waves can leave below.
fn parts(powers: &[stored::Power], open_below: bool) -> impl Iterator<Item = (&'static str, f64)> {
    powers.iter().flat_map(stored::Power::parts).take(4 + usize::from(open_below))
}

impl Shown for &[stored::Power] {
    fn columns(&self, _: &str, sheet: &mut Sheet) {
        for ((name, value), rank) in parts(self, sheet.open_below).zip(0..) {
            let (group, rank) = if rank < 4 { (Group::Power, rank) } else { (Group::Shares, 1) };
            sheet.set(group, rank, name.to_owned(), value);
        }
    }

    fn table(&self, name: &str, open_below: bool) -> Table {
        let (names, values): (Vec<&str>, Vec<f64>) = parts(self, open_below).unzip();
        Table::new(name, &names.join(","), self.iter().map(|_| &values))
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        // A guided wave emits 1.
        let shown = parts(self, style.open_below).skip(usize::from(style.is_guided));
        shown
            .filter(|part| !part.1.is_nan())
            .map(|(name, value)| style.share(&name.replace('_', " "), value))
            .collect()
    }

    fn heading(&self, heading: &str, style: &Style) -> String {
        if style.is_guided { "Shares of the power" } else { heading }.to_owned()
    }
}
