//! The far field, in either half-space.

use crate::shown::{Group, Sheet, Shown, Style, Table, VECTORS, cells};
use blochscat_design::Complex64;
use blochscat_words::brief;

stored_item! {
    /// F in u ≈ F(θ) e^{ikr}/√r, with r from the origin and the k of that half-space.
    ///
    /// For a point source u is the total field; for a beam or a Herglotz wave, the scattered field,
    /// which on the far side is the total; for a plane or guided wave, what the defects add to the
    /// perfect grating's field.
    FarField {
        /// θ, in degrees, in the plane of x and y.
        label angle: f64,
        /// F(θ), of the field that a probe's `total` is.
        judged amplitude: Complex64 = "crate::item::unknown",
        /// F of E, along x, y and z. Sound and unpolarised light have none.
        follows electric: Option<[Complex64; 3]> = "crate::item::unknown",
        /// Its squared magnitude, with both polarisations.
        follows intensity: Option<f64> = "crate::item::unknown",
    }
}

impl FarField {
    /// |F|: of E with both polarisations, and else of the scalar field.
    pub fn magnitude(&self) -> f64 {
        self.intensity.map_or(self.amplitude.norm(), f64::sqrt)
    }
}

impl Shown for &[stored::FarField] {
    fn columns(&self, name: &str, sheet: &mut Sheet) {
        let group = if name == "far_field" { Group::FarField } else { Group::FarFieldBelow };
        sheet.set_complex(group, name, self.iter().map(|far| far.amplitude));
        sheet.set_vectors(
            (name, 1 + i64::from(name != "far_field")),
            self.iter().map(|far| (far.intensity, [&far.electric, &None])),
        );
    }

    fn second_table(&self, name: &str) -> Option<Table> {
        self.iter().find(|far| far.electric.is_some())?;
        let head =
            Vec::from_iter(["angle"].into_iter().chain(VECTORS.split(',').take(6))).join(",");
        Some(Table::new(
            &format!("{name}_vectors"),
            &head,
            self.iter().map(|far| [vec![far.angle], cells(far.electric)].concat()),
        ))
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let rows = self.iter().map(
            |&stored::FarField { angle, amplitude: [re, im], intensity, .. }| {
                [angle, re, im, intensity.map_or(re.hypot(im), f64::sqrt)]
            },
        );
        Table::new(name, "angle,amplitude_re,amplitude_im,magnitude", rows)
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        self.iter()
            .map(|far| style.field(&(brief(far.angle) + "°"), far.amplitude, far.intensity))
            .collect()
    }

    fn heading(&self, heading: &str, style: &Style) -> String {
        style.unit.map_or(heading.to_owned(), |unit| format!("{heading}, in √{unit}"))
    }
}
