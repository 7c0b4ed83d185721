//! Values from the literature.

use super::compare::efficiency;

use crate::{Error, Report, table};
use blochscat::{
    Boundary, Complex64, Defect, Inclusion, Join, Layer, Material, Polarisation, Scene, Shape,
    Source, SourceResult, Surface,
};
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
    source: &'static str,
}

impl Comparison {
    fn new(case: String, published: f64, bound: f64, computed: f64, source: &'static str) -> Self {
        Self { case, published, bound, computed, disputed: None, source }
    }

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
    let orders = |surface: Surface, wall: Boundary| {
        lit(Scene::new(1.0, TAU, surface).boundary(wall), 30.0, 1e-9).map(|result| result.orders)
    };
    let sine = || Surface::height(|x| 0.15 * (TAU * x).cos());
    let echelette =
        Surface::points([[0.0, 0.0], [0.75, 3f64.sqrt() / 4.0], [1.0, 0.0]], Join::Straight);
    let row = |case: &str, published, bound, orders: &[_], order: i64, source| {
        Comparison::new(case.to_owned(), published, bound, efficiency(orders, order), source)
    };
    let (soft, hard) = (orders(sine(), Boundary::Soft)?, orders(sine(), Boundary::Hard)?);
    let blazed = orders(echelette, Boundary::Hard)?;
    let mut rows = vec![
        row("Sinusoid, Λ = λ, depth 0.3 λ, 30°, soft: R₋₁", 0.466441, 5e-7, &soft, -1, "A"),
        row("The same, hard: R₋₁", 0.9579, 5e-5, &hard, -1, "B"),
        row("The same, hard: R₀", 0.0421, 5e-5, &hard, 0, "B"),
        row("Echelette, 30° and 60°, Λ = λ, 30°, hard: R₋₁", 1.0, 1e-9, &blazed, -1, "C"),
    ];
    let bands = [(0.99856671, 0.32), (1.71501267, 0.56), (2.04282969, 0.68), (2.4331094, 0.86)];
    for (k, published) in bands {
        let stairs = Surface::points([[-0.5, -0.5], [0.0, 0.0], [0.5, -0.5]], Join::Straight);
        let scene = Scene::new(1.0, k, stairs).boundary(Boundary::Hard).source(Source::plane(0.0));
        let [mode] = scene.tolerance(1e-9).solve()?.guided_modes[..] else {
            return Err("the staircase should have one guided mode".into());
        };
        let case = format!("Hard staircase, Λ = 1, k = {k}: κ/π");
        rows.push(Comparison::new(case, published, 5e-6, mode.wavenumber / PI, "D"));
    }
    rows.extend(with_materials()?);
    Ok(rows)
}

pub(super) fn report() -> Result<Report, Error> {
    let mut report = Report::default();
    let line = |c: &Comparison| {
        let verdict = match c.disputed {
            _ if c.holds() => "met".to_owned(),
            Some([value, _]) if c.sides_with_dispute() => {
                format!("**not met**; others get {value}")
            }
            _ => "MISS".to_owned(),
        };
        let Comparison { case, published, computed, bound, source, .. } = c;
        report.require(verdict != "MISS", format!("{case}: {computed} is not {published}"));
        format!("{case}\t{published}\t{computed:.10}\t{bound:e}\t{verdict}\t{source}")
    };
    let rows = Vec::from_iter(literature()?.iter().map(line));
    let head = "case\tpublished\tblochscat\tbound\tverdict\tsource";
    Ok(Report {
        summary: format!("## Published values\n\n{}\n{NOTES}", table(head, &rows)),
        ..report
    })
}

fn lit(scene: Scene, angle: f64, tolerance: f64) -> Result<SourceResult, Error> {
    Ok(scene.source(Source::plane(angle)).tolerance(tolerance).solve()?.results.remove(0))
}

/// The flux through the slit, with the groove over that without.
fn slit_and_groove() -> Result<f64, Error> {
    let air = |x, y| Defect::shape(Shape::rectangle(x, y), Material::index(1.0));
    let slit = Scene::open(TAU / 0.852)
        .polarisation(Polarisation::H)
        .surface(Surface::flat(0.0))
        .substrate(Material::index(1.5))
        .layer(Layer::conformal(0.4, Material::permittivity(Complex64::new(-33.22, 1.17))))
        .defect(air([0.2, 0.3], [0.0, 0.4]))
        .flux([[[0.35, -0.4], [0.15, -0.4]]]);
    let both = slit.clone().defect(air([-0.3, -0.2], [0.3, 0.4]));
    Ok(lit(both, 0.0, 1e-8)?.flux[0].power / lit(slit, 0.0, 1e-8)?.flux[0].power)
}

fn with_materials() -> Result<Vec<Comparison>, Error> {
    let mut rows = Vec::new();
    let row = Comparison::new;
    let metal = |n, k| Material::index(Complex64::new(n, k));
    let (e, h) = (Polarisation::E, Polarisation::H);

    let ridge = [[-0.25, 0.0], [-0.25, 1.0], [0.25, 1.0], [0.25, 0.0], [0.75, 0.0]];
    for (field, order, published, bound) in [(e, -1, 0.734_278_9, 5e-8), (h, 0, 0.84848, 5e-6)] {
        let scene = Scene::new(1.0, TAU, Surface::points(ridge, Join::Straight));
        let found = lit(scene.substrate(metal(0.22, 6.71)).polarisation(field), 30.0, 1e-8)?;
        let case = format!("Metal lamellar, {field:?}: R, order {order}");
        rows.push(row(case, published, bound, efficiency(&found.orders, order), "E"));
    }

    let ridge = Inclusion::new(Shape::rectangle([-0.234, 0.234], [0.0, 1.0]), Material::index(2.3));
    let scene = Scene::new(2.0, TAU, Surface::flat(0.0)).substrate(Material::index(1.5));
    let found = lit(scene.inclusion(ridge).polarisation(h), 30.0, 1e-7)?;
    let case = "Dielectric lamellar, H: T, order 1".to_owned();
    let printed = row(case, 0.51062, 5e-6, efficiency(&found.orders_below, 1), "E");
    rows.push(Comparison { disputed: Some([0.510_592_36, 1e-7]), ..printed });

    for (field, published) in [(e, 0.2070), (h, 0.8187)] {
        let rod = Shape::ellipse([0.0; 2], [300.0, 200.0], 0.0);
        let scene = Scene::open(TAU / 600.0).period(800.0).polarisation(field);
        let found = lit(scene.inclusion(Inclusion::new(rod, Material::index(1.4))), 20.0, 1e-7)?;
        let case = format!("Elliptical rods, {field:?}: T, order 0");
        rows.push(row(case, published, 5e-5, efficiency(&found.orders_below, 0), "F"));
    }

    for (field, values) in [
        (e, [0.477_582_485_4, 0.312_660_620_7, 0.144_525_224_0]),
        (h, [0.465_357_283_2, 0.105_770_323_1, 0.328_911_653_7]),
    ] {
        let scene = Scene::new(0.8, TAU / 0.6328, Surface::height(|x| 0.1 * (TAU * x / 0.8).cos()));
        let found = lit(scene.substrate(metal(0.2, 3.3)).polarisation(field), 10.0, 1e-10)?;
        for (order, value) in (-1..).zip(values) {
            let case = format!("Metal sinusoid (not published), {field:?}: R, order {order}");
            rows.push(row(case, value, 1e-10, efficiency(&found.orders, order), "G"));
        }
    }
    let printed = row("Slit and groove".to_owned(), 2.198_825_944, 2e-9, slit_and_groove()?, "H");
    rows.push(Comparison { disputed: Some([2.198_825_98, 5e-9]), ..printed });
    Ok(rows)
}
