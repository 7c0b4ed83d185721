//! No input makes a reader panic, and what a reader accepts is finite.

use crate::{SceneFile, Unit, profile};
use blochscat_formula::internal::Formula;
use blochscat_indices::internal as index;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::path::Path;

const SCENES: [&str; 3] = [
    "period = 1\nwavenumber = 7\n[surface]\nheight = '0.1*cos(2*pi*x)'\n[[defect]]\nfrom = 0\nto = 1\noffset = 'x*(x - 1)/5'\n\
     [[source]]\nkind = 'point'\nat = [0, 0.5]\n[solver]\ntolerance = 1e-4\ntop = 1\n[output]\nprobes = [[1, 1]]\nfar_field = [0]\n\
     field = { x = [0, 1], y = [0, 1] }",
    "period = 1\nwavelength = 0.8\n[surface]\npoints = [[0, 0], [0, 0.3], [0.5, 0.3], [0.5, 0], [1, 0]]\nboundary = 'impedance'\n\
     admittance = [0.1, -0.3]\n[[defect]]\npoints = [[0, 0], [0.5, 0]]\n[[source]]\nkind = 'beam'\nangle = 10\nwaist = 2\nfocus = [0, 0]",
    "period = 1\nwavelength = 1.5\npolarisation = 'H'\ncover = 1.3\n[surface]\nheight = 0\nmaterial = 1.5\n[[layer]]\nthickness = 0.1\n\
     material = [0.2, 3]\n[[inclusion]]\nmaterial = 2\nskip = [1]\n[inclusion.ellipse]\ncentre = [0, 0.3]\nradii = [0.3, 0.2]\nangle = 0\n\
     [[defect]]\npolygon = [[0, 0], [0.2, 0], [0, 0.4]]\nboundary = 'hard'\n[defect.repeat]\ncount = 2\npitch = 0.5\n\
     [[source]]\nkind = 'dipole'\nat = [0.5, 0.7]\naxis = [0, 1]\n[solver]\ntolerance = 1e-2\n[output]\nflux = [[[0, 1], [1, 1]]]",
];
const VALUES: &str = "0;-1;1e-300;1e300;1e-9;1e9;nan;inf;0.5;90;3;'1/0';'x';'tan(x)';'';[];[0, 0];[[0, 0]];\
    [[0, 0], [0, 0]];[1e308, -1e308];true;{};'sin(1e9*x)';'1/x';'sqrt(cos(x))';'1e9*sin(x)'";

fn words(words: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(select(words), 0..most).prop_map(|words| words.concat())
}

/// A formula and its value at x = 0.7.
fn formulas() -> impl Strategy<Value = (String, f64)> {
    let leaves = prop_oneof![
        Just(("x".to_owned(), 0.7)),
        (0.1..9.0f64).prop_map(|value| (value.to_string(), value))
    ];
    leaves.prop_recursive(5, 30, 2, |inner| {
        (inner.clone(), inner, 0..4).prop_map(|((a, u), (b, v), kind)| match kind {
            0 => (format!("({a}) + ({b})*2 - 1"), u + v * 2.0 - 1.0),
            1 => (format!("-({a})^2*({b})"), -(u * u) * v),
            2 => (format!("sin({a})/3/exp(cos({b}))"), u.sin() / 3.0 / v.cos().exp()),
            _ => (format!("max({a}, {b})"), u.max(v)),
        })
    })
}

proptest! {
    #[test]
    fn formulas_have_their_value((text, value) in formulas()) {
        assert_eq!(Formula::parse(&text, &["x"], &[]).unwrap().at(0.7), value);
    }

    #[test]
    fn any_formula_parses_or_is_refused(text in prop_oneof![".{0,40}", words(&["x", "1", ".", "e", "-", "^", "*", "(", ")", ",", "max", "sin", "π", " "], 30)]) {
        match Formula::parse(&text, &["x"], &[]) {
            // Evaluation must find its stack in order, and brackets must change nothing.
            Ok(formula) => {
                let (plain, bracketed) = (formula.at(0.3), Formula::parse(&format!("({text})"), &["x"], &[]).unwrap().at(0.3));
                assert!(plain == bracketed || plain.is_nan() && bracketed.is_nan());
            }
            Err(message) => assert!(message.contains("formula") || message.contains("number")),
        }
    }

    #[test]
    fn any_profile_gives_finite_points_or_a_message(
        text in words(&["0", "1", "2.5", "-", "1e308", "nan", ",", ";", "\t", " ", "\n", "\n", "\n", "\"", "#", "x", "µm"], 60),
        bytes in prop::collection::vec(any::<u8>(), 0..60),
        period in prop::option::of(0.5..3.0),
        (fold, smooth, row) in (any::<bool>(), prop::option::of(0.1..2.0), prop::option::of(0..2usize)),
    ) {
        let mut options = profile::Options::default();
        (options.period, options.fold, options.smooth, options.row, options.spline) = (period, fold, smooth, row, false);
        for text in [text].into_iter().chain(blochscat_files::internal::decode(&bytes)) {
            match profile::parse(&text, Path::new(""), &options) {
                Ok(profile::Profile { points, .. }) => assert!(points.len() >= 2 && points.as_flattened().iter().all(|value| value.is_finite())),
                Err(error) => assert!(!error.to_string().contains("NaN")),
            }
            match index::parse(&text, &index::Options { stated: None, columns: None, unit: Unit::MICROMETRE, wavelength: 1.0 }) {
                Ok(table) => assert!(table.numbers().iter().all(|value| value.is_finite())),
                Err(message) => assert!(!message.contains("NaN")),
            }
        }
    }

    #[test]
    fn a_scene_with_wild_values_is_meshed_or_refused(scene in select(&SCENES[..]), changes in prop::collection::vec((any::<Index>(), select(Vec::from_iter(VALUES.split(';')))), 1..3)) {
        let mut lines: Vec<String> = scene.lines().map(str::to_owned).collect();
        let settings: Vec<usize> = (0..lines.len()).filter(|&i| lines[i].contains(" = ")).collect();
        for (index, value) in changes {
            let line = &mut lines[*index.get(&settings)];
            *line = format!("{} = {value}", line.split(" = ").next().unwrap());
        }
        check(&lines.join("\n"));
    }

    #[test]
    fn a_scene_with_typing_errors_is_meshed_or_refused(scene in select(&SCENES[..]), at in any::<Index>(), lost in 0..4usize, typed in ".{0,3}") {
        let mut letters: Vec<char> = scene.chars().collect();
        let at = at.index(letters.len() - lost);
        letters.splice(at..at + lost, typed.chars());
        check(&letters.into_iter().collect::<String>());
    }
}

fn check(text: &str) {
    let message = match SceneFile::parse(text, Path::new("scene.toml"), None) {
        Err(error) => error.to_string(),
        Ok(file) => {
            match file.grid.into_iter().fold(file.scene.clone(), blochscat::Scene::field).check() {
                Ok(preview) => format!("{:?}", preview.size),
                Err(error) => file.explain(error).to_string(),
            }
        }
    };
    assert!(!message.is_empty() && !message.contains("NaN"), "{message}");
}
