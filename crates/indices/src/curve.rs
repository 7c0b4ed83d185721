//! n or k against the wavelength: a table, or one of refractiveindex.info's formulas.

use blochscat_design::{Complex64, Material};
use blochscat_words::Unit;

#[derive(Debug, Clone)]
pub enum Curve {
    /// By ascending wavelength, with none repeated.
    Rows(Vec<[f64; 2]>),
    Formula {
        number: u8,
        range: [f64; 2],
        coefficients: Vec<f64>,
    },
}

#[derive(Debug, Clone)]
pub struct IndexTable {
    /// That of the wavelengths.
    pub unit: Unit,
    pub n: Curve,
    pub k: Option<Curve>,
    /// What the file held, in words.
    pub form: String,
    /// Whether the wavelengths come from energies, frequencies or wavenumbers.
    pub is_converted: bool,
}

/// People convert with 1240 eV nm or 3e8 m/s, so the end of a converted table holds this much further.
const ROUNDED: f64 = 1e-3;

impl IndexTable {
    /// Where both n and k are known.
    pub fn range(&self) -> [f64; 2] {
        let ([a, b], [c, d]) =
            (self.n.range(), self.k.as_ref().map_or(self.n.range(), Curve::reach));
        let slack = if self.is_converted { 1.0 + ROUNDED } else { 1.0 };
        [a.max(c) / slack, b.min(d) * slack]
    }

    /// Everything that the index depends on.
    pub fn numbers(&self) -> Vec<f64> {
        let kind = [3.0, f64::from(self.unit.decades_over(Unit::MICROMETRE))].into_iter();
        kind.chain([&self.n].into_iter().chain(&self.k).flat_map(Curve::numbers)).collect()
    }

    /// For wavelengths in `unit`.
    pub fn material(self, unit: Unit) -> Material {
        let [from, to] = self.range().map(|end| self.unit.convert(end, unit));
        let noise = self.k.as_ref().map_or(0.0, Curve::noise);
        Material::dispersive(from..=to, move |wavelength| {
            let wavelength = unit.convert(wavelength, self.unit);
            let k = self.k_at(wavelength);
            self.n.at(wavelength) + Complex64::I * if (-noise..0.0).contains(&k) { 0.0 } else { k }
        })
    }

    /// With its noise; and zero beyond an end at which it has fallen to nothing.
    pub(crate) fn k_at(&self, wavelength: f64) -> f64 {
        let has_ended =
            |k: &&Curve| k.reach()[1].is_infinite() && wavelength > k.range()[1] * (1.0 + 1e-12);
        self.k.as_ref().filter(|k| !has_ended(k)).map_or(0.0, |k| k.at(wavelength).re)
    }
}

impl Curve {
    /// Rows may come in any order. Those of one wavelength are averaged.
    pub fn table(mut rows: Vec<[f64; 2]>) -> Result<Self, String> {
        if rows.is_empty() || rows.iter().any(|row| row[0] <= 0.0) {
            return Err("a table needs at least one row, and positive wavelengths".to_owned());
        }
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let mean = |same: &[[f64; 2]]| {
            [same[0][0], same.iter().map(|row| row[1]).sum::<f64>() / same.len() as f64]
        };
        Ok(Self::Rows(rows.chunk_by(|a, b| a[0] == b[0]).map(mean).collect()))
    }

    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Rows(rows) => [rows[0][0], rows[rows.len() - 1][0]],
            Self::Formula { range, .. } => *range,
        }
    }

    pub fn numbers(&self) -> Vec<f64> {
        match self {
            Self::Rows(rows) => rows.concat(),
            Self::Formula { number, range, coefficients } => {
                [&[f64::from(*number)], &range[..], coefficients].concat()
            }
        }
    }

    /// A table is interpolated linearly in the wavelength. That cannot overshoot, so it gives no
    /// gain between rows without any. A formula whose n² is negative gives an imaginary n.
    pub fn at(&self, wavelength: f64) -> Complex64 {
        match self {
            Self::Rows(rows) => {
                let next = rows.partition_point(|row| row[0] < wavelength).min(rows.len() - 1);
                let ([a, before], [b, after]) = (rows[next.saturating_sub(1)], rows[next]);
                let share = if a < b { ((wavelength - a) / (b - a)).min(1.0) } else { 1.0 };
                (before * (1.0 - share) + after * share).into()
            }
            Self::Formula { number, coefficients, .. } => {
                formula(*number, coefficients, wavelength)
            }
        }
    }
}

/// For a wavelength `x` in µm. Coefficients that are missing are zero.
fn formula(number: u8, coefficients: &[f64], x: f64) -> Complex64 {
    let (c, square) = (|i: usize| coefficients.get(i - 1).copied().unwrap_or(0.0), x * x);
    // A term whose factor is zero is absent, even on its own pole.
    let term = |i: usize, shape: f64| if c(i) == 0.0 { 0.0 } else { c(i) * shape };
    let pairs = |first: usize, shape: &dyn Fn(f64) -> f64| -> f64 {
        let places = (first..=coefficients.len()).step_by(2);
        c(1) + places.map(|i| term(i, shape(c(i + 1)))).sum::<f64>()
    };
    let root = |square: f64| Complex64::from(square).sqrt();
    let resonance = |i: usize| term(i, x.powf(c(i + 1)) / (square - c(i + 2).powf(c(i + 3))));
    match number {
        1 => root(1.0 + pairs(2, &|b| square / (square - b * b))),
        2 => root(1.0 + pairs(2, &|b| square / (square - b))),
        3 => root(pairs(2, &|b| x.powf(b))),
        4 => root(resonance(2) + resonance(6) + pairs(10, &|b| x.powf(b))),
        5 => pairs(2, &|b| x.powf(b)).into(),
        6 => (1.0 + pairs(2, &|b| 1.0 / (b - 1.0 / square))).into(),
        7 => {
            let pole = 1.0 / (square - 0.028);
            let series = square * (c(4) + square * (c(5) + square * c(6)));
            (c(1) + term(2, pole) + term(3, pole * pole) + series).into()
        }
        8 => {
            let ratio = c(1) + term(2, square / (square - c(3))) + c(4) * square;
            root((1.0 + 2.0 * ratio) / (1.0 - ratio))
        }
        _ => {
            let line = (x - c(5)) / ((x - c(5)).powi(2) + c(6));
            root(c(1) + term(2, 1.0 / (square - c(3))) + term(4, line))
        }
    }
}
