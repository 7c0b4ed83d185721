//! A scene's materials at its wavelength, and the rates κ/k at which waves in them can vary.
//!
//! In the bulk that is √Re n². A reactive wall binds a wave with κ² = k²(n² − η²/a²), and a metal one
//! with a₁²(κ² − k₁²) = a₂²(κ² − k₂²). With a wavenumber along the grooves, all these are what is left in
//! the plane of x and y.

use crate::design::{Design, Item};
use crate::equation::{Slant, dual};
use crate::general::General;
use crate::geometry::Geometry;
use crate::light_line::Treatment;
use crate::material::no_polarisation;
use crate::optics::{Axial, Optics};
use crate::period::ScenePeriod;
use crate::shape::Top;
use crate::{Boundary, Complex64, Fill, Invalid, Part, Polarisation, Region};
use blochscat_fem::{Filling, Medium};
use std::f64::consts::TAU;
use std::sync::Arc;

/// What each item is made of. Rates are in units of the wavenumber in vacuum.
pub struct Media {
    /// What each is in the plane. With both polarisations, that is to H, which has the plasmons and the
    /// sharpest corners.
    pub fillings: Vec<Filling>,
    /// What each is at γ = 0: to the scalar field, or with both polarisations to E.
    pub plain: Vec<Filling>,
    /// The crystals and the graded materials. Their fillings only stand in for them.
    pub general: Vec<Option<Arc<General>>>,
    pub treatments: Vec<Treatment>,
    pub optics: Optics,
    pub(crate) slant: Slant,
    pub parts: Vec<Part>,
    /// What lies under the substrate's far face, if it has one: as a plain filling.
    pub plain_back: Option<Filling>,
    /// How many of the items belong to the perfect grating.
    periodic: usize,
    /// For each item that is a layer, its thickness times k.
    depths: Vec<Option<f64>>,
}

impl Media {
    pub fn new(design: &Design, wavenumber: f64, optics: Optics) -> Result<Self, Invalid> {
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
        let mut height = design.surface.as_ref().map_or(0.0, |surface| surface.any_height());
        let heights = |item: &Item| {
            let Region::Layer(index) = item.name else { return None };
            let below = height;
            height = match &design.layers[index].top {
                Top::Lifted(thickness) => below + thickness,
                Top::Own(top) => top.any_height(),
            };
            (height > below).then_some([below, height])
        };
        let (heights, wavelength) = (Vec::from_iter(items.iter().map(heights)), TAU / wavenumber);
        let made = items
            .iter()
            .zip(&heights)
            .map(|(item, &heights)| made(item, heights, wavelength, optics));
        let (plain, general): (Vec<_>, _) = made.collect::<Result<_, _>>()?;
        let plain_back = back
            .map(|back| self::made(&back, None, wavelength, optics))
            .transpose()?
            .map(|made| made.0);
        Part::Material(Region::Cover).require(plain[0].is_clear(), || {
            "the cover must be lossless, with a real index, or nothing would arrive from afar; make the lossy medium a thick layer, or drop a table's k with lossless = true".to_owned()
        })?;
        let lowest = items.iter().position(|item| item.name == Region::Substrate).unwrap_or(0);
        let slant = match optics.axial {
            Axial::Given(axial) => Slant::new((axial / wavenumber).into()),
            Axial::Lit { below, sine, square, rest } => {
                let lit = if below { plain_back.unwrap_or(plain[lowest]) } else { plain[0] };
                let own = crate::equation::square(lit.medium().unwrap_or(Medium::VACUUM)).re.abs();
                Slant {
                    sine: (own * square).sqrt().copysign(sine).into(),
                    known: [own, own * rest].map(Complex64::from),
                }
            }
        };
        let mut media = Self {
            depths: heights
                .iter()
                .map(|heights| heights.map(|[low, high]| wavenumber * (high - low)))
                .collect(),
            periodic: items.iter().filter(|item| !matches!(item.name, Region::Defect(_))).count(),
            parts: items.iter().map(Item::part).collect(),
            treatments: vec![Treatment::default(); items.len()],
            fillings: Vec::new(),
            plain,
            general,
            optics,
            slant,
            plain_back,
        };
        media.fill();
        Ok(media)
    }

    fn fill(&mut self) {
        self.fillings =
            self.plain.iter().map(|&plain| self.in_plane(plain, self.slant)[1]).collect();
    }

    /// Looks at each graded material all over its region, now that the `geometry` is known.
    pub fn survey(&mut self, geometry: &Geometry, period: ScenePeriod) -> Result<(), Invalid> {
        for (item, general) in self.general.iter_mut().enumerate() {
            let Some(general) =
                general.as_mut().filter(|general| general.is_graded()).map(Arc::make_mut)
            else {
                continue;
            };
            let surveyed =
                general.survey(geometry, item, (period.length, period.given), item < self.periodic);
            surveyed.map_err(|fault| self.parts[item].invalid(fault))?;
            self.plain[item] = Filling::Medium(
                general.stand_in().medium(scalar(self.optics).unwrap_or(Polarisation::E)),
            );
        }
        self.fill();
        Ok(())
    }

    /// Its own, at another wavenumber in the scene's unit.
    pub(crate) fn slant_at(&self, wavenumber: Complex64) -> Slant {
        if let Axial::Given(axial) = self.optics.axial {
            Slant::new(axial / wavenumber)
        } else {
            self.slant
        }
    }

    /// γ/k.
    pub fn sine(&self) -> f64 {
        self.slant.sine.re
    }

    /// What lies under the far face, in the plane: to the scalar field or E, and to H.
    pub fn back(&self) -> Option<[Filling; 2]> {
        Some(self.in_plane(self.plain_back?, self.slant))
    }

    /// What each item is to E in the plane, if light comes in both polarisations.
    pub fn second(&self) -> impl Iterator<Item = Filling> {
        self.plain
            .iter()
            .filter(|_| self.optics.has_both)
            .map(|&plain| self.in_plane(plain, self.slant)[0])
    }

    /// What the items are to each scalar field that flat layers keep apart, at γ = 0.
    pub fn polarisations(&self) -> Vec<Vec<Filling>> {
        let dual = self.optics.has_both.then(|| self.plain.iter().copied().map(dual).collect());
        [self.plain.clone()].into_iter().chain(dual).collect()
    }

    /// Whether any item needs more than the terms of a uniform medium.
    pub fn has_laws(&self) -> bool {
        self.general.iter().any(Option::is_some) || self.treatments.iter().any(|own| own.is_relaxed)
    }

    /// Whether no wave can tell two items apart.
    pub fn are_same(&self, a: usize, b: usize) -> bool {
        let is_uniform = |item: usize| {
            self.general[item].as_ref().is_none_or(|general| a == b && !general.varies_along_x)
        };
        self.fillings[a] == self.fillings[b] && is_uniform(a) && is_uniform(b)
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
                let of_e = self.plain[item]
                    .wall()
                    .filter(|_| self.optics.has_both)
                    .map(|wall| wall.admittance());
                let binding = of_e
                    .into_iter()
                    .chain([wall.admittance() / other.stiffness])
                    .filter(|eta| eta.re < -0.7 * eta.im);
                binding
                    .map(|eta| (other.index * other.index - eta * eta).sqrt().re)
                    .fold(0.0, f64::max)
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

    /// How much any item differs from the cover, up to 1, which a wall or a crystal does. Nothing
    /// scatters more strongly than that.
    pub fn contrast(&self) -> f64 {
        let cover = self.fillings[0].terms(1.0);
        let gap = |filling: &Filling| {
            (0..2).map(|i| (filling.terms(1.0)[i] / cover[i] - 1.0).norm()).sum::<f64>()
        };
        let general = self.general.iter().flatten().map(|_| 1.0);
        self.fillings.iter().map(gap).chain(general).fold(0.0, f64::max).min(1.0)
    }

    /// The rate of the fastest wave that runs among `items`.
    pub fn fastest(&self, items: impl Iterator<Item = usize> + Clone) -> f64 {
        let rate = |item: usize| self.bulk(item).max(self.clinging(item, items.clone()));
        items.clone().map(rate).fold(0.0, f64::max)
    }
}

/// The polarisation that the plain fillings are for.
fn scalar(optics: Optics) -> Option<Polarisation> {
    if optics.has_both { Some(Polarisation::E) } else { optics.polarisation }
}

/// The plain filling of an `item`, and what it is if that only stands in for it. A layer has its
/// `heights` at x = 0.
fn made(
    item: &Item,
    heights: Option<[f64; 2]>,
    wavelength: f64,
    optics: Optics,
) -> Result<(Filling, Option<Arc<General>>), Invalid> {
    let part = item.part();
    let material = match &item.fill {
        None => return Ok((Filling::Medium(Medium::VACUUM), None)),
        Some(Fill::Material(material)) => material,
        Some(Fill::Wall(boundary)) => {
            part.require(!optics.has_both || optics.polarisation.is_some() || *boundary != Boundary::Hard, || {
                "with both polarisations a hard wall is ambiguous: for H it is a metal, and for E a magnetic conductor; write boundary = \"conductor\" for a metal".to_owned()
            })?;
            let given = optics.polarisation.or(scalar(optics));
            let wall = Filling::Wall(boundary.wall(part, given)?);
            return Ok((if given == scalar(optics) { wall } else { dual(wall) }, None));
        }
    };
    let is_general = material.is_crystal() || material.is_graded();
    part.require(!is_general || !matches!(item.name, Region::Cover | Region::Substrate | Region::Back), || {
        format!("the {} must be isotropic and uniform; give a crystal or a graded material to a [[layer]] or a shape", item.name)
    })?;
    let places = heights.iter().flat_map(|[low, high]| {
        (0..32).map(move |i| [0.0, low + (high - low) * (f64::from(i) + 0.5) / 32.0])
    });
    let general = is_general.then(|| General::new(material, wavelength, &Vec::from_iter(places)));
    let general = general.transpose().map_err(|fault| part.invalid(fault))?;
    let substance = general
        .as_ref()
        .map_or_else(|| material.substance([0.0; 2], wavelength), |general| Ok(general.stand_in()));
    let substance = substance.map_err(|fault| part.invalid(fault))?;
    let polarisation = scalar(optics).or(material.is_fluid().then_some(Polarisation::E));
    let polarisation = polarisation.ok_or_else(|| part.invalid(no_polarisation("an index")))?;
    Ok((Filling::Medium(substance.medium(polarisation)), general.map(Arc::new)))
}
