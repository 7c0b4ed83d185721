//! The field at the probes.

use crate::shown::{Group, Sheet, Shown, Style, Table, VECTORS, cells};
use blochscat_design::{Complex64, Point};

stored_item! {
    /// The field at one point.
    Probe {
        /// The point.
        label at: Point,
        /// The total field. With both polarisations it is E along the grooves; under p alone, H
        /// over the index of the light's medium. It is NaN under unpolarised light.
        judged total: Complex64 = "crate::item::unknown",
        /// The total field, less the incident field if the point lies in the source's own region.
        follows scattered: Complex64 = "crate::item::unknown",
        /// E, along x, y and z. Sound and unpolarised light have none.
        follows electric: Option<[Complex64; 3]> = "crate::item::unknown",
        /// H, in the units of E.
        follows magnetic: Option<[Complex64; 3]> = "crate::item::unknown",
        /// |E|², with both polarisations.
        follows intensity: Option<f64> = "crate::item::unknown",
    }
}

impl Shown for &[stored::Probe] {
    fn columns(&self, _: &str, sheet: &mut Sheet) {
        sheet.set_complex(Group::Probes, "probe", self.iter().map(|probe| probe.total));
        sheet.set_vectors(
            ("probe", 0),
            self.iter().map(|at| (at.intensity, [&at.electric, &at.magnetic])),
        );
    }

    fn second_table(&self, name: &str) -> Option<Table> {
        self.iter().find(|probe| probe.electric.is_some() || probe.intensity.is_some())?;
        let row = |probe: &stored::Probe| {
            let electric = cells(probe.electric);
            let intensity =
                probe.intensity.unwrap_or(electric.iter().map(|part| part * part).sum());
            [&probe.at[..], &[intensity], &electric, &cells(probe.magnetic)].concat()
        };
        Some(Table::new(
            &format!("{name}_vectors"),
            &format!("x,y,intensity,{VECTORS}"),
            self.iter().map(row),
        ))
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let rows = self.iter().map(|probe| [probe.at, probe.total, probe.scattered].concat());
        Table::new(name, "x,y,total_re,total_im,scattered_re,scattered_im", rows)
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        self.iter()
            .map(|probe| style.field(&style.point(probe.at), probe.total, probe.intensity))
            .collect()
    }
}
