//! Values from the literature.

use crate::{Error, Report, table};
use blochscat::{Boundary, Join, Scene, Source, Surface};
use std::f64::consts::{PI, TAU};

const NOTES: &str = "\
The values were read in the repositories named, not in the books and journals that those quote.

- A: the tests of jamccoy/gratinglab, by two methods. Maystre and Popov's table, quoted there, prints 0.4659 for the soft wall.
- B: Maystre and Popov, as quoted in jamccoy/gratinglab.
- C: exact (Maréchal and Stroke).
- D: k is from the `helmholtz_staircase` data set of PolymathicAI/the_well (Agocs and Barnett). It does not print κ: the
  round values are inferred, and an independent code confirms them to 5e-6.
- E: Granet (1999), and Lalanne and Hugonin (2000), as quoted in jamccoy/gratinglab. The dielectric's print is met to
  four of its five digits; two independent codes agree with blochscat.
- F: Popov (ed.), *Gratings*, as quoted in benvial/gyptis.
- G: not published; a C-method code and a Rayleigh code, which agree to 1e-10.
- H: the benchmark of Besbes and others (2007), as solved by Burger and others (arXiv:1310.2732, as quoted in
  PhotonPower/hp-FEM). An independent spectral-element code agrees with blochscat. The cause of the gap is not known.

";

/// A published value and ours.
#[derive(Debug, Clone)]
pub struct Comparison {
    /// The scene and the quantity.
    pub case: String,
    /// The published value.
    pub published: f64,
    /// How far ours may be from it: half its last digit, or what its source can vouch for.
    pub bound: f64,
    /// Ours.
    pub computed: f64,
    /// What an independent code gives, and its bound, if it disputes the published value.
    pub disputed: Option<[f64; 2]>,
    pub(super) source: &'static str,
}

impl Comparison {
    /// Whether the two agree.
    pub fn holds(&self) -> bool {
        (self.computed - self.published).abs() <= self.bound
    }

    /// Whether ours agrees with the code that disputes the published value.
    pub fn sides_with_dispute(&self) -> bool {
        self.disputed.is_some_and(|[value, bound]| (self.computed - value).abs() <= bound)
    }
}

/// Computes every published value.
pub fn literature() -> Result<Vec<Comparison>, Error> {
    let efficiency = |surface: Surface, boundary: Boundary, order: i64| -> Result<f64, Error> {
        let solution = Scene::new(1.0, TAU, surface)
            .boundary(boundary)
            .source(Source::plane(30.0))
            .tolerance(1e-9)
            .solve()?;
        Ok(solution.results[0]
            .orders
            .iter()
            .find(|found| found.order == order)
            .ok_or("an order is missing")?
            .efficiency)
    };
    let sine = || Surface::height(|x| 0.15 * (TAU * x).cos());
    let echelette =
        Surface::points([[0.0, 0.0], [0.75, 3f64.sqrt() / 4.0], [1.0, 0.0]], Join::Straight);
    let row = |case: &str, published, bound, computed, source| Comparison {
        case: case.to_owned(),
        published,
        bound,
        computed,
        disputed: None,
        source,
    };
    let mut rows = vec![
        row(
            "Sinusoid, Λ = λ, depth 0.3 λ, 30°, soft: R₋₁",
            0.466441,
            5e-7,
            efficiency(sine(), Boundary::Soft, -1)?,
            "A",
        ),
        row("The same, hard: R₋₁", 0.9579, 5e-5, efficiency(sine(), Boundary::Hard, -1)?, "B"),
        row("The same, hard: R₀", 0.0421, 5e-5, efficiency(sine(), Boundary::Hard, 0)?, "B"),
        row(
            "Echelette, 30° and 60°, Λ = λ, 30°, hard: R₋₁",
            1.0,
            1e-9,
            efficiency(echelette, Boundary::Hard, -1)?,
            "C",
        ),
    ];
    for (k, published) in
        [(0.99856671, 0.32), (1.71501267, 0.56), (2.04282969, 0.68), (2.4331094, 0.86)]
    {
        let staircase = Scene::new(
            1.0,
            k,
            Surface::points([[-0.5, -0.5], [0.0, 0.0], [0.5, -0.5]], Join::Straight),
        );
        let solution = staircase
            .boundary(Boundary::Hard)
            .source(Source::plane(0.0))
            .tolerance(1e-9)
            .solve()?;
        let [mode] = solution.guided_modes[..] else {
            return Err("the staircase should have one guided mode".into());
        };
        rows.push(row(
            &format!("Hard staircase, Λ = 1, k = {k}: κ/π"),
            published,
            5e-6,
            mode.wavenumber / PI,
            "D",
        ));
    }
    rows.extend(super::published::with_materials()?);
    Ok(rows)
}

pub(super) fn report() -> Result<Report, Error> {
    let comparisons = literature()?;
    let line = |c: &Comparison| {
        let verdict = match c.disputed {
            _ if c.holds() => "met".to_owned(),
            Some([value, _]) if c.sides_with_dispute() => {
                format!("**not met**; others get {value}")
            }
            _ => "MISS".to_owned(),
        };
        vec![
            c.case.clone(),
            c.published.to_string(),
            format!("{:.10}", c.computed),
            format!("{:e}", c.bound),
            verdict,
            c.source.to_owned(),
        ]
    };
    let head = ["case", "published", "blochscat", "bound", "verdict", "source"]
        .map(str::to_owned)
        .to_vec();
    let rows: Vec<_> = [head].into_iter().chain(comparisons.iter().map(line)).collect();
    Ok(Report {
        summary: format!("## Published values\n\n{}\n{NOTES}", table(&rows)),
        files: Vec::new(),
        misses: comparisons
            .iter()
            .filter(|c| !c.holds() && !c.sides_with_dispute())
            .map(|c| format!("{}: {} is not {}", c.case, c.computed, c.published))
            .collect(),
    })
}
