//! The far field, in either half-space.

use crate::shown::{Group, Sheet, Shown, Style, Table};
use blochscat_design::Complex64;
use blochscat_words::brief;

stored_item! {
    /// F in u ≈ F(θ) e^{ikr}/√r, with r from the origin and the k of that half-space.
    ///
    /// For a point source u is the total field; for a beam or a Herglotz wave, the scattered field,
    /// which on the far side is the total; for a plane or guided wave, what the defects add to the perfect grating's field.
    FarField {
        /// θ, in degrees.
        label angle: f64,
        /// F(θ).
        judged amplitude: Complex64,
    }
}

impl Shown for &[stored::FarField] {
    fn columns(&self, name: &str, sheet: &mut Sheet) {
        let group = if name == "far_field" { Group::FarField } else { Group::FarFieldBelow };
        sheet.set_complex(group, name, self.iter().map(|far| far.amplitude));
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let rows = self
            .iter()
            .map(|&stored::FarField { angle, amplitude: [re, im] }| [angle, re, im, re.hypot(im)]);
        Table::new(name, "angle,amplitude_re,amplitude_im,magnitude", rows)
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        self.iter().map(|far| style.complex(&(brief(far.angle) + "°"), far.amplitude)).collect()
    }

    fn heading(&self, heading: &str, style: &Style) -> String {
        style.unit.map_or(heading.to_owned(), |unit| format!("{heading}, in √{unit}"))
    }
}
