//! What the lossy regions take from a plane wave.

use crate::shown::{Group, Sheet, Shown, Style, Table};
use blochscat_design::Region;
use blochscat_words::number;

stored_item! {
    /// What one region takes up.
    Absorption {
        /// The region.
        label region: Region,
        /// Its share of the incident power, from the integral of the loss.
        judged share: f64,
    }
}

impl Shown for &[stored::Absorption] {
    fn columns(&self, _: &str, sheet: &mut Sheet) {
        // Their sum shares the column of a point source's loss, if the table has one.
        let (group, place) = if sheet.has_power { (Group::Power, 3) } else { (Group::Shares, 2) };
        let sum = self.iter().map(|part| part.share).sum();
        for (stored::Absorption { region, share }, rank) in self.iter().zip(3..) {
            sheet.set(group, place, "absorbed".to_owned(), sum);
            let name = format!("absorbed_{}", region.replace(' ', "_"));
            sheet.set(Group::Shares, rank, name, *share);
        }
    }

    fn table(&self, _: &str, _: bool) -> Table {
        let rows = self.iter().map(|part| format!("{},{}", part.region, number(part.share)));
        Table::of_text("absorbed", "region,share", rows)
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        self.iter().map(|part| style.share(&part.region, part.share)).collect()
    }
}
