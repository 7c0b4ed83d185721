//! A scene's materials at its wavelength, and the rates κ/k at which waves in them can vary.
//!
//! In the bulk that is √Re n². A reactive wall binds a wave with κ² = k²(n² − η²/a²), and a metal one
//! with a₁²(κ² − k₁²) = a₂²(κ² − k₂²).

use crate::design::{Design, Item};
use crate::shape::Top;
use crate::{Complex64, Invalid, Part, Polarisation, Region};
use blochscat_fem::{Filling, Medium};

/// What each item is made of. Rates are in units of the wavenumber in vacuum.
pub struct Media {
    pub fillings: Vec<Filling>,
    pub parts: Vec<Part>,
    /// What lies under the substrate's far face, if it has one.
    pub back: Option<Filling>,
    /// How many of the items belong to the perfect grating.
    periodic: usize,
    /// For each item that is a layer, its thickness times k.
    depths: Vec<Option<f64>>,
}

impl Media {
    pub fn new(
        design: &Design,
        wavenumber: f64,
        polarisation: Option<Polarisation>,
    ) -> Result<Self, Invalid> {
        let items = design.items();
        let back = design.back.as_ref().map(|back| {
            let fill = back.fill.as_ref().map(|fill| {
                fill.material().map_or(fill.clone(), |material| material.in_half_space().into())
            });
            Item { name: Region::Back, fill }
        });
        let mut kinds = items
            .iter()
            .chain(&back)
            .filter_map(|item| Some((item, item.fill.as_ref()?.material()?.is_fluid())));
        if let Some((first, fluid)) = kinds.next()
            && let Some((other, _)) = kinds.find(|&(_, is_fluid)| is_fluid != fluid)
        {
            let [was, is] = if fluid { ["a fluid", "an index"] } else { ["an index", "a fluid"] };
            return Err(other.part().invalid(format!(
                "this is {is}, but the {} is {was}, and a scene holds either light or sound; give all materials as indices, or all as {{ density = ..., speed = ... }}",
                first.name
            )));
        }
        let filling = |item: &Item| match &item.fill {
            Some(fill) => {
                fill.filling(item.part(), std::f64::consts::TAU / wavenumber, polarisation)
            }
            None => Ok(Filling::Medium(Medium::VACUUM)),
        };
        let fillings = items.iter().map(filling).collect::<Result<Vec<_>, _>>()?;
        let mut height = design.surface.as_ref().map_or(0.0, |surface| surface.any_height());
        let depth = |item: &Item| {
            let Region::Layer(index) = item.name else { return None };
            let below = height;
            height = match &design.layers[index].top {
                Top::Lifted(thickness) => below + thickness,
                Top::Own(top) => top.any_height(),
            };
            Some(wavenumber * (height - below)).filter(|&depth| depth > 0.0)
        };
        let media = Self {
            back: back.as_ref().map(filling).transpose()?,
            depths: items.iter().map(depth).collect(),
            periodic: items.iter().filter(|item| !matches!(item.name, Region::Defect(_))).count(),
            parts: items.iter().map(Item::part).collect(),
            fillings,
        };
        Part::Material(Region::Cover).require(media.is_clear(0), || {
            "the cover must be lossless, with a real index, or nothing would arrive from afar; make the lossy medium a thick layer, or drop a table's k with lossless = true".to_owned()
        })?;
        Ok(media)
    }

    pub fn medium(&self, item: usize) -> Option<Medium> {
        self.fillings[item].medium()
    }

    /// Whether waves run through it for ever.
    pub fn is_clear(&self, item: usize) -> bool {
        self.fillings[item].is_clear()
    }

    /// The items of the perfect grating.
    pub fn periodic(&self) -> std::ops::Range<usize> {
        0..self.periodic
    }

    pub fn all(&self) -> std::ops::Range<usize> {
        0..self.fillings.len()
    }

    /// The rate along the surface beyond which every wave decays in this item; 0 in a metal.
    pub fn bulk(&self, item: usize) -> f64 {
        self.medium(item).map_or(0.0, |medium| (medium.index * medium.index).re.max(0.0).sqrt())
    }

    /// The rate of the fastest wave that clings to this item, where it borders on any of `others`:
    /// a plasmon on a metal, or the surface wave of a reactive wall. One that dies out within
    /// about a wavelength does not count.
    pub fn clinging(&self, item: usize, others: impl Iterator<Item = usize>) -> f64 {
        if self.medium(item).is_some_and(|medium| medium.stiffness.re >= 0.0) {
            return 0.0;
        }
        let beside = others.filter_map(|other| Some((self.medium(other)?, self.depths[other])));
        let rate = |(other, gap): (Medium, Option<f64>)| match self.fillings[item] {
            _ if other.stiffness.re <= 0.0 => 0.0,
            Filling::Wall(wall) => {
                let eta = wall.admittance() / other.stiffness;
                if eta.re < -0.7 * eta.im {
                    (other.index * other.index - eta * eta).sqrt().re
                } else {
                    0.0
                }
            }
            Filling::Medium(metal) if metal.stiffness.re < 0.0 => {
                let [a, b] = [metal, other].map(|medium| medium.stiffness * medium.stiffness);
                let single = ((a * metal.index.powi(2) - b * other.index.powi(2)) / (a - b)).sqrt();
                // A thin film or gap has a wave with tanh(κd/2) = the smaller ratio of the two a.
                let ratio = -metal.stiffness / other.stiffness;
                let phase = 2.0 * if ratio.norm() < 1.0 { ratio } else { ratio.inv() }.atanh();
                let thinnest =
                    self.depths[item].into_iter().chain(gap).fold(f64::INFINITY, f64::min);
                let running = |rate: Complex64| if rate.im.abs() < rate.re { rate.re } else { 0.0 };
                let (single, film) = (running(single), running(phase / thinnest));
                // In a gap the wave reaches a skin depth into the metal.
                let screened = (film * metal.index.norm()).sqrt() * f64::from(gap.is_some());
                (single.max(other.index.re).hypot(screened) + film).min(50.0 * metal.index.norm())
            }
            Filling::Medium(_) => 0.0,
        };
        beside.map(rate).fold(0.0, f64::max)
    }

    /// How much any item differs from the cover, up to 1, which a wall does. Nothing scatters more
    /// strongly than that.
    pub fn contrast(&self) -> f64 {
        let cover = self.fillings[0].terms(1.0);
        let gap = |filling: &Filling| {
            (0..2).map(|i| (filling.terms(1.0)[i] / cover[i] - 1.0).norm()).sum::<f64>()
        };
        self.fillings.iter().map(gap).fold(0.0, f64::max).min(1.0)
    }

    /// The rate of the fastest wave that runs among `items`.
    pub fn fastest(&self, items: impl Iterator<Item = usize> + Clone) -> f64 {
        let rate = |item: usize| self.bulk(item).max(self.clinging(item, items.clone()));
        items.clone().map(rate).fold(0.0, f64::max)
    }
}
