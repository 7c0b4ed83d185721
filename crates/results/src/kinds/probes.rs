//! The field at the probes.

use crate::shown::{Group, Sheet, Shown, Style, Table};
use blochscat_design::{Complex64, Point};

stored_item! {
    /// The field at one point.
    Probe {
        /// The point.
        label at: Point,
        /// The total field.
        judged total: Complex64,
        /// The total field, less the incident field if the point lies in the source's own region.
        follows scattered: Complex64,
    }
}

impl Shown for &[stored::Probe] {
    fn columns(&self, _: &str, sheet: &mut Sheet) {
        sheet.set_complex(Group::Probes, "probe", self.iter().map(|probe| probe.total));
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let rows = self.iter().map(|probe| [probe.at, probe.total, probe.scattered].concat());
        Table::new(name, "x,y,total_re,total_im,scattered_re,scattered_im", rows)
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        self.iter().map(|probe| style.complex(&style.point(probe.at), probe.total)).collect()
    }
}
