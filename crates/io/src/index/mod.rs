//! Index tables: refractiveindex.info's YAML, its CSV export, and plain tables.

mod curve;
mod plain;
mod yaml;

use crate::Unit;
use blochscat::{Complex64, Material};
use curve::{Curve, IndexTable};

/// `stated` is the unit of the wavelengths, if the scene gives one for this file. The scene's own
/// `unit` and `wavelength` settle it for a table that states none.
pub fn parse(
    text: &str,
    stated: Option<Unit>,
    unit: Unit,
    wavelength: f64,
) -> Result<IndexTable, String> {
    let is_yaml = text
        .lines()
        .any(|line| line.trim_start_matches(['"', '\'']).starts_with("DATA") && line.contains(':'));
    let table =
        if is_yaml { yaml::parse(text)? } else { plain::parse(text, stated, unit, wavelength)? };
    let [from, to] = table.range();
    if from > to {
        return Err("n and k are given for ranges of wavelength that do not overlap".to_owned());
    }
    if stated.is_some_and(|stated| stated != table.unit) {
        return Err(format!(
            "this file gives its wavelengths in {}; remove the material's `unit`",
            table.unit
        ));
    }
    Ok(table)
}

impl IndexTable {
    /// Everything that the index depends on.
    pub fn numbers(&self) -> Vec<f64> {
        let own = [3.0, f64::from(self.unit.decades_over(Unit::MICROMETRE))].into_iter();
        own.chain([&self.n].into_iter().chain(&self.k).flat_map(Curve::numbers)).collect()
    }

    /// For wavelengths in `unit`.
    pub fn material(self, unit: Unit) -> Material {
        let [from, to] = self.range().map(|end| self.unit.convert(end, unit));
        Material::dispersive(from..=to, move |wavelength| {
            let own = unit.convert(wavelength, self.unit);
            self.n.at(own) + self.k.as_ref().map_or(Complex64::ZERO, |k| Complex64::I * k.at(own))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NANOMETRE: Unit = Unit::NANOMETRE;

    fn index(text: &str, nanometres: f64) -> Result<Option<Complex64>, String> {
        Ok(parse(text, None, NANOMETRE, nanometres)?.material(NANOMETRE).index_at(nanometres))
    }

    #[test]
    fn every_form_of_a_table_gives_the_same_index() {
        let files = [
            "# a comment\nREFERENCES: |\n    made up\nDATA:\n  - type: tabulated nk\n    data: |\n        0.4 1.0 2.0\n        0.6 2.0 4.0\n",
            "DATA:\n  - type: tabulated k\n    data: |\n        6.0E-01 4\n        0.3 1\n  - type: tabulated n\n    data: |\n        0.4 0.5\n        0.4 1.5\n\n        0.6 2\n  - type: tabulated n2\n    data: 0.5 1e-20\nPROPERTIES:\n  thermal_dispersion:\n    - type: formula A\n",
            "wl,n\n0.4,1\n0.6,2\n\nwl,k\n0.4,2\n0.6,4\n",
            "Wavelength (µm);n;k\n0,6;2;4\n0,4;1;2\n",
            "Sample 7\nk\tn\tλ [Å]\n2\t1\t4000\n4\t2\t6000\n",
            "400 1 2\n600 2 4",
        ];
        for text in files {
            let found = index(text, 450.0).unwrap().unwrap();
            assert!((found - Complex64::new(1.25, 2.5)).norm() < 1e-14, "{text}: {found}");
            assert!(index(text, 600.0).unwrap().is_some(), "{text}");
            assert_eq!(index(text, 601.0), Ok(None), "{text}");
        }
    }

    #[test]
    fn each_formula_has_its_value() {
        // At λ = 2 µm, by hand.
        let cases = [
            (1, "0.5 1.5 1", 3.5_f64.sqrt()),
            (2, "0.5 1 2 0.25", 3.75_f64.sqrt()),
            (3, "2 0.25 2 4 -2", 2.0),
            (4, "1 1 2 2 1 3 0 1 5 0.5 1", 5_f64.sqrt()),
            (4, "4", 2.0),
            (5, "1.5 2 -2", 2.0),
            (6, "0.25 0.5 2.25", 1.5),
            (7, "1 3.972 15.776784 0.25 0.0625 0.015625", 6.0),
            (8, "0.1 0.1 2 0.05", 2.0),
            (9, "1 3 1 4 1 1", 2.0),
        ];
        for (number, coefficients, exact) in cases {
            let text = format!(
                "DATA:\n  - type: formula {number}\n    wavelength_range: 1 3\n    coefficients: {coefficients}\n"
            );
            assert!(
                (index(&text, 2000.0).unwrap().unwrap() - exact).norm() < 1e-14,
                "formula {number}"
            );
        }
    }

    #[test]
    fn doubt_and_damage_are_named() {
        let cases = [
            ("DATA:\n  - type: tabulated k\n    data: 0.5 1\n", "only k"),
            ("DATA:\n  - type: tabulated nk\n    data: |\n      0.4 1 2\n      0.6 1\n", "`0.6 1`"),
            ("DATA:\n  - type: formula 12\n", "formula 12"),
            ("DATA: &a [1]\nMORE: *a\n", "alias"),
            ("0.4 1 2\n0.6 2 4", "as µm"),
            ("0.4 1 2\n900 2 4", "as µm"),
            ("Energy (eV),n,k\n2,1,2\n3,2,4", "energies"),
            ("wavelength (nm),eps1,eps2\n400,1,2\n600,2,4", "permittivity"),
            ("400,1,2,7\n600,2,4,7", "4 columns"),
            ("wl (nm),n,k\n400,1,\n600,2,4", "line 2"),
        ];
        for (text, words) in cases {
            assert!(
                index(text, 450.0).is_err_and(|message| message.contains(words)),
                "{text}: {:?}",
                index(text, 450.0)
            );
        }
    }
}
