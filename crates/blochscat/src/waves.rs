//! The guided modes: which waves of one level they are, and how two levels' waves pair up.

use crate::level::Level;
use crate::model::Model;
use crate::{Error, Part, SourceResult};
use blochscat_linalg::largest;
use blochscat_scatter::{Grating, Source, SurfaceWave};
use blochscat_words::internal::shown;

/// The model's sources, with each guided wave's index among the surface waves of `grating`.
pub(crate) fn sources(
    model: &Model,
    grating: &Grating,
    level: Level,
) -> Result<Vec<Source>, Error> {
    // The mesh's own error can bind a grazing wave, with a decay of about that size.
    let least = model.lattice.wavenumber() * (10.0 * level.error()).min(1e-3);
    let waves = grating.surface_waves().iter().enumerate();
    let modes: Vec<(usize, &SurfaceWave)> =
        waves.filter(|(_, wave)| wave.is_guided() && wave.decay > least).collect();
    let source = |(index, source): (usize, &Source)| {
        let Source::Guided { wave, positive, power } = *source else { return Ok(source.clone()) };
        let found = modes
            .get(wave)
            .ok_or_else(|| Part::Source(index).invalid(missing(model, wave, &modes)))?;
        Ok(Source::Guided { wave: found.0, positive, power })
    };
    model.placed.lights.iter().map(|light| &light.source).enumerate().map(source).collect()
}

fn missing(model: &Model, wanted: usize, modes: &[(usize, &SurfaceWave)]) -> String {
    let listed = modes.iter().zip(1..).map(|((_, wave), number)| {
        let index = wave.wavenumber / model.lattice.wavenumber();
        let kappa = shown(wave.wavenumber * model.scale);
        format!("mode {number} with wavenumber {kappa} (effective index {index:.4})")
    });
    let found = match modes.len() {
        0 if model.media.periodic().any(|item| model.media.fillings[item].is_lossy()) => {
            "none, because it is lossy; take the loss out of all but the defects, or use a point source".to_owned()
        }
        0 => "none at this wavelength".to_owned(),
        _ => listed.collect::<Vec<_>>().join(", "),
    };
    let number = wanted.saturating_add(1);
    format!("there is no guided mode {number}; the structure without its defects has {found}")
}

/// The index of the same wave on another level.
pub(crate) fn partner(wave: &SurfaceWave, other: &[SurfaceWave]) -> Option<usize> {
    let gap = |other: &SurfaceWave| {
        (other.wavenumber - wave.wavenumber).abs() + (other.decay - wave.decay).abs()
    };
    let alike = |(_, other): &(usize, &SurfaceWave)| {
        (other.decay - wave.decay).abs() < 0.1 * wave.decay && other.forwards == wave.forwards
    };
    let candidates = other.iter().enumerate().filter(alike);
    candidates.min_by(|a, b| gap(a.1).total_cmp(&gap(b.1))).map(|found| found.0)
}

/// The guided waves that both levels find: their indices on the `coarse` one and on the `fine` one.
pub(crate) fn confirmed(coarse: &[SurfaceWave], fine: &[SurfaceWave]) -> Vec<[usize; 2]> {
    let guided = fine.iter().enumerate().filter(|(_, wave)| wave.is_guided());
    guided.filter_map(|(index, wave)| Some([partner(wave, coarse)?, index])).collect()
}

/// How far the surface waves are from settled. One that barely decays with height barely matters.
pub(crate) fn change(model: &Model, coarse: &[SurfaceWave], fine: &[SurfaceWave]) -> f64 {
    let weight = |wave: &SurfaceWave| (wave.decay / model.lattice.wavenumber()).min(1.0);
    let lossless = fine.iter().filter(|wave| wave.loss == 0.0);
    let moved = lossless.map(|wave| {
        match partner(wave, coarse).map(|index| &coarse[index]) {
            Some(before) if wave.is_guided() => (wave.wavenumber - before.wavenumber)
                .abs()
                .max(weight(wave) * (wave.group_velocity - before.group_velocity).abs()),
            // A leak that does not settle is an error of the mesh, and the wave may be guided after all.
            Some(before) if (wave.leak - before.leak).abs() < 0.3 * wave.leak => 0.0,
            _ => weight(wave),
        }
    });
    let lost = coarse.iter().filter(|wave| wave.is_guided() && partner(wave, fine).is_none());
    largest(moved.chain(lost.map(weight)))
}

/// A source's results on two levels, with only the `modes` that [`confirmed`] has paired.
pub(crate) fn aligned(results: [&SourceResult; 2], modes: &[[usize; 2]]) -> [SourceResult; 2] {
    [0, 1].map(|level| results[level].clone().with_waves(modes.iter().map(move |pair| pair[level])))
}
