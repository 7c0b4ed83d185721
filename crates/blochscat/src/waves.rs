//! The guided and the leaky modes: which waves of one level they are, and how two levels' waves
//! pair up.

use crate::level::Level;
use crate::model::Model;
use crate::{Error, Part, SourceResult, limits};
use blochscat_linalg::largest;
use blochscat_scatter::{Grating, Source, SurfaceWave};
use blochscat_words::internal::shown;

/// A leaky mode may grow by e to this power across a scene.
const GROWTH: f64 = 300.0;
/// No level moves a leaky mode further than this, in zones, and a tenth of its attenuation.
const NEAR: f64 = 0.01;
/// The most modes that a message lists.
const NAMED: usize = 8;

/// The model's sources, with each guided wave's index among the waves of `grating`.
pub(crate) fn sources(
    model: &Model,
    grating: &Grating,
    level: Level,
) -> Result<Vec<Source>, Error> {
    // The mesh's own error can bind a grazing wave, with a decay of about that size.
    let least = model.lattice.wavenumber() * (10.0 * level.error()).min(1e-3);
    let is_mode =
        |(_, wave): &(usize, &SurfaceWave)| wave.fades || wave.is_guided() && wave.decay > least;
    let modes = Vec::from_iter(grating.waves().iter().enumerate().filter(is_mode));
    let source = |(index, source): (usize, &Source)| {
        let Source::Guided { wave, positive, power } = *source else { return Ok(source.clone()) };
        let (part, asked) =
            (Part::Source(index), (!model.scene.sources[index].is_fundamental()).then_some(wave));
        part.require(model.is_symmetric(), || {
            "a guided source does not go with a crystal whose axis leaves the plane of x and y at a slant, nor with one that is magnetised along the grooves; use a plane wave or a beam".to_owned()
        })?;
        let found = match asked {
            Some(place) => modes.get(place),
            None => modes.iter().max_by(|a, b| a.1.unfolded.total_cmp(&b.1.unfolded)),
        };
        let &(wave, mode) = found.ok_or_else(|| part.invalid(missing(model, asked, &modes)))?;
        part.require(mode.in_meshes() > 0.0, || {
            "layers in which it dies out screen this mode from all else in the scene, so nothing would happen to it; choose another mode".to_owned()
        })?;
        part.require(mode.attenuation() * model.placed.radius.max(farthest(model)) < GROWTH, || {
            let most = shown(GROWTH / (mode.attenuation() * model.scale));
            format!("this mode fades too fast to be followed further than {most} from the origin; move the defects, the probes and the field nearer to it")
        })?;
        Ok(Source::Guided { wave, positive, power })
    };
    model.placed.lights.iter().map(|light| &light.source).enumerate().map(source).collect()
}

fn farthest(model: &Model) -> f64 {
    largest(model.geometry.extent.into_iter().flatten().map(f64::abs))
}

/// With no `wanted` index, the fundamental mode is missing.
fn missing(model: &Model, wanted: Option<usize>, modes: &[(usize, &SurfaceWave)]) -> String {
    let listed = modes.iter().zip(1..).take(NAMED).map(|((_, wave), number)| {
        let kappa = if model.period.given { wave.wavenumber } else { wave.unfolded };
        let (index, kappa) = (kappa / model.lattice.wavenumber(), shown(kappa * model.scale));
        let fading = format!(", attenuation {:.1e}", wave.attenuation() * model.scale);
        let fading = if wave.fades { &fading } else { "" };
        format!("mode {number} with wavenumber {kappa} (effective index {index:.4}{fading})")
    });
    let more = (modes.len() > NAMED).then(|| format!("and {} more", modes.len() - NAMED));
    let found = match modes.len() {
        0 => format!(
            "none at this wavelength, and no leaky one whose attenuation is below {} per wavelength",
            limits::ATTENUATION
        ),
        _ => Vec::from_iter(listed.chain(more)).join(", "),
    };
    let name = wanted.map_or("fundamental mode".to_owned(), |index| {
        format!("guided mode {}", index.saturating_add(1))
    });
    format!("there is no {name}; the structure without its defects has {found}")
}

/// The index of the same wave on another level.
pub(crate) fn partner(wave: &SurfaceWave, other: &[SurfaceWave]) -> Option<usize> {
    let rate = |wave: &SurfaceWave| if wave.fades { wave.attenuation() } else { wave.decay };
    let gap = |other: &SurfaceWave| {
        (other.wavenumber - wave.wavenumber).abs() + (rate(other) - rate(wave)).abs()
    };
    let alike = |(_, other): &(usize, &SurfaceWave)| {
        let is_near = if wave.fades {
            gap(other) < NEAR + 0.1 * rate(wave)
        } else {
            other.forwards == wave.forwards
        };
        other.fades == wave.fades && (rate(other) - rate(wave)).abs() < 0.1 * rate(wave) && is_near
    };
    let candidates = other.iter().enumerate().filter(alike);
    candidates.min_by(|a, b| gap(a.1).total_cmp(&gap(b.1))).map(|found| found.0)
}

/// The modes that both levels find: their indices on the `coarse` one and on the `fine` one.
pub(crate) fn confirmed(coarse: &[SurfaceWave], fine: &[SurfaceWave]) -> Vec<[usize; 2]> {
    let modes = fine.iter().enumerate().filter(|(_, wave)| wave.is_guided() || wave.fades);
    modes.filter_map(|(index, wave)| Some([partner(wave, coarse)?, index])).collect()
}

/// How far the surface waves are from settled. One that barely decays with height barely matters.
/// Nor does one that flat layers screen from the meshes, if no guided mode is looked for: it takes next
/// to no power, and its leak is all rounding.
pub(crate) fn change(model: &Model, coarse: &[SurfaceWave], fine: &[SurfaceWave]) -> f64 {
    let weight = |wave: &SurfaceWave| {
        let most = if model.seeks_modes { 1.0 } else { wave.in_meshes().min(1.0) };
        (wave.decay / model.lattice.wavenumber()).min(most)
    };
    let lossless = fine.iter().filter(|wave| wave.loss == 0.0 || wave.fades);
    let moved = lossless.map(|wave| {
        match partner(wave, coarse).map(|index| &coarse[index]) {
            Some(before) if wave.fades => (wave.wavenumber - before.wavenumber)
                .hypot(wave.attenuation() - before.attenuation()),
            None if wave.fades => 0.0,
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
