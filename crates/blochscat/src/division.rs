//! A scene's sources, divided among the operators that they need.
//!
//! Sources share an operator if they have the same components and the same wavenumber along the
//! grooves. Each such *share* is a scene of its own, in which every source says all about its
//! polarisation. Unpolarised light is s and p, whose powers are averaged afterwards.

use crate::derivative::Parameter;
use crate::{
    Complex64, Error, Part, Polarisation, Polarised, Scene, Solution, Source, SourceResult,
};
use blochscat_coupled::internal::kinds;
use blochscat_design::internal::{Axial, Invalid, Optics};
use blochscat_linalg::largest;

const OTHER_MODES: &str = "the sources differ in their polarisations or in their wavenumbers along the grooves, and so in their modes. Those that are listed belong to the guided source, or else to the first source that can launch one; solve any other by itself for its own modes and its `launched`";

/// A scene whose sources have one operator.
pub(crate) struct Share {
    pub scene: Scene,
    /// The index of each of those in the whole scene.
    pub sources: Vec<usize>,
}

/// What a scene's structure and parameters mean for its sources.
#[derive(Clone, Copy)]
struct Setting {
    polarisation: Option<Polarisation>,
    along_grooves: Option<f64>,
    has_crystals: bool,
    has_fluids: bool,
    is_optical: bool,
    /// Whether a derivative turns the sources.
    turns: bool,
}

impl Setting {
    fn of(scene: &Scene) -> Self {
        let (design, has_fluids) = (&scene.design, scene.design.has_fluids());
        Self {
            polarisation: scene.polarisation,
            along_grooves: scene.along_grooves,
            has_crystals: design.has_crystals(),
            has_fluids,
            is_optical: !has_fluids && (scene.polarisation.is_some() || design.is_optical()),
            turns: scene.parameters.iter().any(Parameter::is_azimuth),
        }
    }

    /// That of a `source` that says all. Resonances have none.
    fn optics(&self, source: Option<&Source>) -> Optics {
        let (has_both, axial) = match source {
            Some(source) if !source.is_guided() => {
                (source.polarisation().is_some(), source.axial())
            }
            _ => (
                self.is_optical && (self.has_crystals || self.along_grooves.is_some()),
                self.along_grooves.map(Axial::Given),
            ),
        };
        Optics { polarisation: self.polarisation, has_both, axial: axial.unwrap_or(Axial::NONE) }
    }

    /// The one or two sources that stand for `source`, and say all.
    fn spelt_out(&self, part: Part, source: &Source) -> Result<Vec<Source>, Invalid> {
        source.check(part)?;
        let is_point = source.position().is_some();
        part.require(!is_point || !self.has_crystals, || {
            "a point source or a dipole does not go with a crystal or a tensor; use a plane wave or a beam".to_owned()
        })?;
        part.require(source.is_guided() || source.has_angle() || self.along_grooves.is_none_or(|along| along == 0.0), || {
            "this source has no wavenumber along the grooves; `along_grooves` serves guided modes and resonances".to_owned()
        })?;
        part.require(source.polarisation().is_none() || !self.has_fluids, || {
            "sound has no polarisation; remove it".to_owned()
        })?;
        let azimuth = source.given_azimuth().or((self.turns && source.has_angle()).then_some(0.0));
        let source = azimuth.into_iter().fold(source.clone(), Source::azimuth);
        let needs_both =
            self.is_optical && (azimuth.is_some() || self.has_crystals && !source.is_guided());
        let polarised = match (source.polarisation(), self.polarisation) {
            (Some(Polarised::Unpolarised), _) => vec![Polarised::S, Polarised::P],
            (None, given) if needs_both => {
                let choice = "give the source a polarisation: \"s\", \"p\", \"unpolarised\" or { s = ..., p = ... }";
                part.require(given.is_some(), || format!("light needs a polarisation; {choice}"))?;
                part.require(azimuth.is_none_or(|azimuth| azimuth % 180.0 == 0.0), || {
                    format!("\"E\" and \"H\" name the field along the grooves, which is ambiguous with an azimuth, since each wave then has some of both; {choice}")
                })?;
                vec![if given == Some(Polarisation::E) { Polarised::S } else { Polarised::P }]
            }
            _ => return Ok(vec![source]),
        };
        Ok(polarised.into_iter().map(|polarised| source.clone().polarised(polarised)).collect())
    }

    /// All sources of `scene` so, each with its index there.
    fn columns(&self, scene: &Scene) -> Result<Vec<(usize, Source)>, Invalid> {
        let mut columns = Vec::with_capacity(scene.sources.len());
        for (index, source) in scene.sources.iter().enumerate() {
            columns.extend(
                self.spelt_out(Part::Source(index), source)?.into_iter().map(|own| (index, own)),
            );
        }
        Ok(columns)
    }
}

impl Scene {
    /// That of a scene which is one share.
    pub(crate) fn optics(&self) -> Optics {
        Setting::of(self).optics(self.sources.first())
    }

    /// Whether its field is light.
    pub(crate) fn is_optical(&self) -> bool {
        Setting::of(self).is_optical
            || self.sources.iter().any(|source| source.polarisation().is_some())
    }

    /// The shares. The first is the one whose modes are listed: that of a guided source, or else of
    /// the first source that can launch one.
    pub(crate) fn shares(&self) -> Result<Vec<Share>, Error> {
        crate::settings::check_sources(self)?;
        let setting = Setting::of(self);
        let columns = setting.columns(self)?;
        let is_plain = |(_, source): &(usize, Source)| {
            source.given_azimuth().is_none() && source.polarisation().is_none()
        };
        if columns.is_empty() || columns.iter().all(is_plain) && self.along_grooves.is_none() {
            return Ok(vec![Share { scene: self.clone(), sources: (0..columns.len()).collect() }]);
        }
        // A parameter may part two sources that share their operator here.
        let parameters = self.parameters.iter().filter(|_| self.sources.len() > 1);
        let beside = parameters.filter_map(|parameter| {
            Setting { turns: false, ..setting }
                .columns(&parameter.first_stepped(self)?.with_own_polarisations(&columns))
                .ok()
        });
        let beside = Vec::from_iter(beside.filter(|other| other.len() == columns.len()));
        let optics = |n: usize| {
            Vec::from_iter(
                [&columns].into_iter().chain(&beside).map(|all| setting.optics(Some(&all[n].1))),
            )
        };
        let (firsts, kinds) = kinds(&Vec::from_iter((0..columns.len()).map(optics)), PartialEq::eq);
        let mut members = vec![Vec::new(); firsts.len()];
        kinds.iter().enumerate().for_each(|(column, &kind)| members[kind].push(column));
        let claim = |&n: &usize| (!columns[n].1.is_guided(), columns[n].1.plane_angle().is_some());
        members.sort_by_key(|own| own.iter().map(|n| (claim(n), *n)).min());
        let share = |own: Vec<usize>| {
            let (sources, spelt): (_, Vec<Source>) =
                own.iter().map(|&n| columns[n].clone()).unzip();
            let mut scene = self.clone().sources(spelt);
            let select = move |scene: Scene| {
                let all = Setting { turns: setting.turns, ..Setting::of(&scene) }
                    .columns(&scene)
                    .map_err(|invalid| invalid.1)?;
                Ok(scene.sources(own.iter().filter_map(|&n| Some(all.get(n)?.1.clone()))))
            };
            scene.parameters = self
                .parameters
                .iter()
                .map(|parameter| parameter.clone().followed_by(select.clone()))
                .collect();
            // Meshes are made for one operator.
            scene.shared = scene.shared.filter(|_| firsts.len() == 1);
            Share { scene, sources }
        };
        Ok(members.into_iter().map(share).collect())
    }

    /// With each source that a parameter has turned keeping the polarisation that it has among the
    /// `columns`.
    fn with_own_polarisations(mut self, columns: &[(usize, Source)]) -> Self {
        for (index, spelt) in columns {
            if let Some(source) =
                self.sources.get_mut(*index).filter(|source| source.polarisation().is_none())
            {
                *source = spelt.polarisation().into_iter().fold(source.clone(), Source::polarised);
            }
        }
        self
    }
}

impl Share {
    /// An `error` of its own scene, as one of the whole.
    pub fn of_whole(&self, error: Error) -> Error {
        match error {
            Error::Invalid { part: Part::Source(index), message } => Error::Invalid {
                part: Part::Source(self.sources.get(index).copied().unwrap_or(index)),
                message,
            },
            other => other,
        }
    }
}

/// The whole scene's solution, from those of its `shares`. Its modes are those of the first.
pub(crate) fn joined(shares: &[Share], mut solutions: Vec<Solution>) -> Solution {
    let (first, others) = solutions.split_at_mut(1);
    for other in others {
        if other.guided_modes != first[0].guided_modes || other.leaky_modes != first[0].leaky_modes
        {
            other.warnings.push(OTHER_MODES.to_owned());
            other.results.iter_mut().for_each(forget_modes);
        }
    }
    let columns = shares.iter().zip(&mut solutions).flat_map(|(share, solution)| {
        share.sources.iter().copied().zip(std::mem::take(&mut solution.results))
    });
    let mut columns = Vec::from_iter(columns);
    columns.sort_by_key(|column| column.0);
    let mut whole = solutions.remove(0);
    for (index, result) in columns {
        match whole.results.get_mut(index) {
            Some(first) => average(first, result),
            None => whole.results.push(result),
        }
    }
    whole.results.iter_mut().for_each(|result| result.renew_ellipsometry(true));
    for other in solutions {
        (whole.error_estimate, whole.detuning) = (
            largest([whole.error_estimate, other.error_estimate]),
            whole.detuning.min(other.detuning),
        );
        if other.size.memory > whole.size.memory {
            whole.size = other.size;
        }
        let new = Vec::from_iter(
            other.warnings.into_iter().filter(|warning| !whole.warnings.contains(warning)),
        );
        whole.warnings.extend(new);
    }
    whole
}

/// Takes out what goes into modes that are not listed.
fn forget_modes(result: &mut SourceResult) {
    result.launched.clear();
    result
        .derivatives
        .iter_mut()
        .filter_map(|derivative| derivative.rates.as_mut().ok())
        .for_each(forget_modes);
}

/// Makes the `result` for s that for unpolarised light, given the `other` for p.
fn average(result: &mut SourceResult, mut other: SourceResult) {
    let pairs = result
        .numbers()
        .into_iter()
        .zip(other.numbers())
        .flat_map(|(own, other)| own.1.into_iter().zip(other.1));
    pairs.for_each(|(own, other)| *own = own.midpoint(*other));
    result.error_estimate = largest([result.error_estimate, other.error_estimate]);
    let unknown = Complex64::new(f64::NAN, f64::NAN);
    for order in result.orders.iter_mut().chain(&mut result.orders_below) {
        (order.amplitude, order.s, order.p) = (unknown, None, None);
    }
    for probe in &mut result.probes {
        (probe.total, probe.scattered, probe.electric, probe.magnetic) =
            (unknown, unknown, None, None);
    }
    let patterns = result
        .pattern
        .iter_mut()
        .zip(other.pattern)
        .chain(result.pattern_below.iter_mut().zip(other.pattern_below));
    patterns.for_each(|(own, other)| {
        own.intensity = own.intensity.zip(other.intensity).map(|(a, b)| a.midpoint(b))
    });
    let far = [
        &mut result.far_field,
        &mut result.far_field_below,
        &mut result.pattern,
        &mut result.pattern_below,
    ];
    far.into_iter().flatten().for_each(|far| (far.amplitude, far.electric) = (unknown, None));
    if let Some((field, other)) = result.field.as_mut().zip(other.field) {
        field
            .intensity
            .iter_mut()
            .zip(other.intensity)
            .for_each(|(own, other)| *own = own.midpoint(other));
        field.total.fill(unknown);
        (field.added, field.electric, field.magnetic) = Default::default();
    }
    result.tiny.retain(|tiny| other.tiny.contains(tiny));
    for (own, other) in result.derivatives.iter_mut().zip(other.derivatives) {
        match (&mut own.rates, other.rates) {
            (Ok(rates), Ok(other)) => average(rates, other),
            (rates, Err(why)) => *rates = Err(why),
            _ => {}
        }
    }
}
