//! Reading a table in any of its forms.

use crate::curve::IndexTable;
use crate::plain::{self, Options};
use crate::yaml;

pub fn parse(text: &str, options: &Options) -> Result<IndexTable, String> {
    let is_yaml = text
        .lines()
        .any(|line| line.trim_start_matches(['"', '\'']).starts_with("DATA") && line.contains(':'));
    if is_yaml && options.columns.is_some() {
        return Err("this file says what it holds; remove the material's `columns`".to_owned());
    }
    let table = if is_yaml { yaml::parse(text)? } else { plain::parse(text, options)? };
    let [from, to] = table.range();
    if from > to {
        return Err("n and k are given for ranges of wavelength that do not overlap".to_owned());
    }
    if options.stated.is_some_and(|stated| stated != table.unit || table.is_converted) {
        return Err(format!("this file has {}; remove the material's `unit`", table.form));
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use blochscat_design::Complex64;
    use blochscat_words::Unit;

    const NANOMETRE: Unit = Unit::NANOMETRE;

    fn index(text: &str, nanometres: f64) -> Result<Option<Complex64>, String> {
        named(text, None, nanometres)
    }

    fn named(
        text: &str,
        columns: Option<&[&str]>,
        wavelength: f64,
    ) -> Result<Option<Complex64>, String> {
        let columns = columns.map(|names| names.iter().map(|&name| name.to_owned()).collect());
        let options = Options { stated: None, columns, unit: NANOMETRE, wavelength };
        Ok(parse(text, &options)?.material(NANOMETRE).index_at(wavelength))
    }

    fn assert_index(found: Result<Option<Complex64>, String>, [n, k]: [f64; 2], text: &str) {
        let is_right =
            |index: Complex64| (index.re - n).abs() < 1e-7 && (index.im - k).abs() <= 1e-7 * k;
        assert!(found.as_ref().is_ok_and(|index| index.is_some_and(is_right)), "{text}: {found:?}");
    }

    #[test]
    fn other_quantities_are_converted() {
        // 500 nm is 2.479684 eV, 20,000 per cm and 599.5849 THz, and (2 + 0.5i)² = 3.75 + 2i.
        let files = [
            "Energy (eV),n,k\n2.47968397,2,0.5\n3,9,9",
            "E\tn\tk\neV\t\t\n2.47968397\t2\t0.5\n3\t9\t9",
            "# Wavenumber (cm-1)  n  k\n0 9 9\n20000 2 0.5\n30000 9 9",
            "f (THz);n;k\n599,584916;2;0,5\n700;9;9",
            "Wavelength (nm),eps_real,eps_imag\n500,3.75,2\n600,9,9",
            "wavelength (nm),eps',eps''\n500,3.75,2\n600,9,9",
            "wavelength (nm),ε',ε\"\n500,3.75,2\n600,9,9",
            " Film, density 2\n Wavelength (nm), Delta, Beta\n 500 -1 0.5\n 600 9 9",
            "wavelength (nm),n,alpha (1/cm)\n500,2,125663.706\n600,9,9",
            "wavelength (um),n,absorption coefficient (1/um)\n0.5,2,12.5663706\n0.6,9,9",
            "eV,nm,e1,e2,n,k,R\n1,500,9,9,2,0.5,9\n2,600,9,9,9,9,9",
            ",wavelength (nm),n,k\n0,500,2,0.5\n1,600,9,9",
            "SiO2 25 300\neV\nNK\n2.47968397\t2\t0.5\n3\t9\t9",
            "Film\nAngstroms\ne1e2\n5000 3.75 2\n6000 9 9",
            "\n1/cm\nnk\n20000 2 0.5\n30000 9 9",
            "wavelength (nm),n,k\n500,2,0.5\n600,9,9\n\nEnd of data\nRows: 2\nMean,5.5,4.75",
            "Gold thin film\n500 2 0.5\n600 9 9",
        ];
        files.iter().for_each(|text| assert_index(index(text, 500.0), [2.0, 0.5], text));
    }

    #[test]
    fn the_scene_may_name_the_columns() {
        let cases = [
            ("2.47968397 -1 0.5\n3 9 9", &["energy", "delta", "beta"][..], [2.0, 0.5]),
            ("hv (keV),a,b\n0.00247968397,3.75,2\n1,9,9", &["energy", "eps1", "eps2"], [2.0, 0.5]),
            ("wavelength (nm),no,ne\n500,1.6,1.5\n600,9,9", &["wavelength", "", "n"], [1.5, 0.0]),
            ("0.5 2 12.5663706\n0.6 9 9", &["wavelength (um)", "n", "alpha (1/um)"], [2.0, 0.5]),
        ];
        for (text, names, exact) in cases {
            assert_index(named(text, Some(names), 500.0), exact, text);
        }
        for (names, words) in [(&["wavelength", "n"][..], "2 names"), (&["nm", "n", "q"], "`q`")] {
            assert!(named("500 1 2\n600 1 2", Some(names), 500.0).unwrap_err().contains(words));
        }
    }

    #[test]
    fn k_is_zero_where_it_is_noise_or_has_ended_at_nothing() {
        let short = |k: &str| {
            format!(
                "DATA:\n  - type: tabulated n\n    data: |\n      0.4 2\n      2 2\n  - type: tabulated k\n    data: |\n      0.5 0.1\n      0.7 {k}\n"
            )
        };
        for text in [
            "wl (nm),n,k\n1000,2,-3e-7\n2000,2,-1e-7",
            "wl (nm),n,k\n1000,2,-0.002\n2000,2,0.001",
            &short("0"),
            &short("3e-8"),
        ] {
            assert_index(index(text, 1000.0), [2.0, 0.0], text);
        }
        assert_eq!(index(&short("1e-3"), 1000.0), Ok(None));
        assert_eq!(index(&short("0"), 450.0), Ok(None));
        // A table of n − ik keeps its sign, and is refused as gain by the solver.
        let gain = index("wl (nm),n,k\n1000,2,-0.002\n2000,2,-0.001", 1000.0);
        assert_eq!(gain, Ok(Some(Complex64::new(2.0, -0.002))));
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
            let keys = format!("    wavelength_range: 1 3\n    coefficients: {coefficients}\n");
            let found = index(&format!("DATA:\n  - type: formula {number}\n{keys}"), 2000.0);
            assert!((found.unwrap().unwrap() - exact).norm() < 1e-14, "formula {number}");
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
            ("wavelength (nm),n,R\n400,1,2\n600,2,4", "`r` is not understood"),
            ("a,b,c\n400,1,2\n600,2,4", "columns = [\"wavelength\", \"n\", \"k\"]"),
            ("wavelength (nm),Psi,Delta\n400,1,2\n600,2,4", "`psi`"),
            ("wavelength (nm),no,ne\n400,1,2\n600,2,4", "crystal"),
            ("wavelength (nm),n,eps2\n400,1,2\n600,2,4", "mix"),
            ("# Permittivity of a film\n400 1 2\n600 2 4", "`# permittivity of a film`"),
            ("wl (nm),n,k\n400,1,2\n600,2,4x", "line 3"),
            ("400,1,2,7\n600,2,4,7", "4 columns"),
            ("wl (nm),n,k\n400,1,\n600,2,4", "line 2"),
        ];
        for (text, words) in cases {
            let message = index(text, 450.0).unwrap_err();
            assert!(message.contains(words), "{text}: {message}");
        }
    }
}
