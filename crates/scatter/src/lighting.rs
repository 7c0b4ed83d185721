//! The sources, sorted by how they reach the cell, and the perfect grating's field u₀ under them.
//!
//! In cell j that is e^{iαΛj} w for a plane or a guided wave, and the mean of that over the zone for
//! a spectrum.

use crate::bordered::BlochWave;
use crate::integral::{Integral, Rows};
use crate::plane::{Plane, Response};
use crate::polarised::Polarised;
use crate::{Grating, Half};
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Background, Complexes, Green, Loads, Target};
use blochscat_incident::{Descending, PointSource};
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// What lights the grating.
#[derive(Clone)]
#[non_exhaustive]
pub enum Source {
    /// A point source, with the wavenumber of its medium. It may lie inside the meshes or beyond
    /// them, but clear of their top and bottom.
    Point(PointSource),
    /// A beam, or another wave from above.
    Wave(Arc<dyn Descending>),
    /// A plane wave, at an angle in radians from the normal.
    Plane(f64),
    /// A wave from below, given as its mirror image in y = 0.
    WaveFromBelow(Arc<dyn Descending>),
    /// The plane wave e^{ik(x sin θ + y cos θ)} in the substrate, for θ in radians.
    PlaneFromBelow(f64),
    /// A wave that the perfect grating guides.
    Guided {
        /// Its index among the [surface waves](Grating::surface_waves).
        wave: usize,
        /// Whether it carries its power towards +x.
        positive: bool,
        /// That power.
        power: f64,
    },
    /// A plane wave or another wave from afar, with an azimuth or a polarisation.
    #[doc(hidden)]
    Polarised(Box<Self>, Polarised),
}

impl Source {
    /// Its course in the plane of x and y, and the rest.
    #[doc(hidden)]
    pub fn parts(&self) -> (&Self, Polarised) {
        match self {
            Self::Polarised(source, polarised) => (source.parts().0, *polarised),
            _ => (self, Polarised::SCALAR),
        }
    }

    /// For a plane wave, the end that it comes through and its angle in that plane.
    #[doc(hidden)]
    pub fn direction(&self) -> Option<(usize, f64)> {
        match *self.parts().0 {
            Self::Plane(angle) => Some((0, angle)),
            Self::PlaneFromBelow(angle) => Some((1, angle)),
            _ => None,
        }
    }
}

/// A source whose spectrum falls on an end.
#[derive(Clone, Copy)]
pub(crate) struct Shining<'a> {
    pub end: usize,
    pub wave: &'a dyn Descending,
    /// For each component, its factor times its stiffness there.
    pub strengths: [Complex64; 2],
}

impl Shining<'_> {
    /// The sum of those times the components of a `state`.
    pub fn picks_up(&self, state: [Complex64; 6]) -> Complex64 {
        self.strengths[0] * state[0] + self.strengths[1] * state[3]
    }
}

/// How a source acts on the perfect grating.
#[derive(Clone)]
pub(crate) enum Drive {
    /// By loads in the cells around it.
    Inside(PointSource),
    /// By its spectrum on an end, in that end's coordinates; with the factor of each component.
    Spectrum(usize, Arc<dyn Descending>, [Complex64; 2]),
    /// At one α.
    Plane(Response),
    Guided(BlochWave),
    /// Only by loads that are given apart from it.
    Dark,
}

pub(crate) struct Lighting<'a> {
    pub grating: &'a Grating,
    pub drives: Vec<Drive>,
}

impl<'a> Lighting<'a> {
    pub fn new(grating: &'a Grating, sources: &[Source]) -> Result<Self, Error> {
        let closed = || Error::Mismatch("light needs a lossless half-space to come from");
        let open = |half: Half| grating.open_end(half).ok_or_else(closed);
        let spectrum = |half: Half, wave: Arc<dyn Descending>, polarised: Polarised| {
            let is_bare = grating.period.ends[open(half)?].stack.is_bare();
            let fault = "layers that a beam or a point source shines through must be meshed";
            is_bare
                .then_some(Drive::Spectrum(half as usize, wave, polarised.components))
                .ok_or(Error::Mismatch(fault))
        };
        // A thick substrate may absorb a little, and still let light through.
        let passes = |end: usize| {
            let behind = grating.period.ends.get(end).and_then(|end| end.stack.behind.medium());
            behind.is_some_and(|medium| medium.index.im < medium.index.re)
        };
        let key = |source: &Source| source.direction().map(|(end, angle)| (end, angle.to_bits()));
        let directions =
            BTreeSet::from_iter(sources.iter().filter_map(key).filter(|key| passes(key.0)));
        let (period, tolerance) = (&grating.period, grating.tolerance);
        let planes =
            BTreeMap::from_par_iter(directions.into_par_iter().map(|key @ (end, angle)| {
                (key, Plane { period, tolerance, end, angle: f64::from_bits(angle) }.responses())
            }));
        let drive = |source: &Source, polarised: Polarised| match source {
            Source::Point(_) if period.cell.components() > 1 => {
                Err(Error::Mismatch("a point source needs a scalar field"))
            }
            Source::Point(point) => match grating.end_beyond(point.centre()[1]) {
                None => Ok(Drive::Inside(*point)),
                Some(0) => spectrum(Half::Above, Arc::new(*point), polarised),
                Some(_) => spectrum(Half::Below, Arc::new(point.mirrored()), polarised),
            },
            Source::Wave(wave) => spectrum(Half::Above, wave.clone(), polarised),
            Source::WaveFromBelow(wave) => spectrum(Half::Below, wave.clone(), polarised),
            Source::Plane(_) | Source::PlaneFromBelow(_) | Source::Polarised(..) => {
                let channels = key(source).and_then(|key| planes.get(&key)).ok_or_else(closed)?;
                Ok(Drive::Plane(Response::combined(period, channels, polarised)))
            }
            Source::Guided { wave, positive, power } => {
                let wave = grating.waves.get(*wave);
                let wave = wave.ok_or(Error::Mismatch("there is no such guided wave"))?;
                let size = (2.0 * grating.period.length() * power).sqrt();
                let factor = size * wave.fading(*positive, grating.entrance(*positive)).recip();
                Ok(Drive::Guided(wave.towards(*positive).clone().scaled(factor.into())))
            }
        };
        let drives = sources
            .par_iter()
            .map(Source::parts)
            .map(|(source, polarised)| drive(source, polarised));
        Ok(Self { grating, drives: drives.collect::<Result<_, _>>()? })
    }

    /// A source that has a spectrum.
    pub fn spectrum(&self, source: usize) -> Option<Shining<'_>> {
        let Drive::Spectrum(end, wave, factors) = &self.drives[source] else { return None };
        let form = self.grating.period.form_behind(*end);
        Some(Shining {
            end: *end,
            wave: &**wave,
            strengths: [form[1][1] * factors[0], form[4][4] * factors[1]],
        })
    }

    /// Prepares to integrate the field of `sources` and their `loads`; see [`Integral::new`].
    pub fn integral<'b>(
        &'b self,
        loads: &'b Loads,
        sources: &[usize],
        places: &[Point],
    ) -> Result<Integral<'b>, Error> {
        let spectra = Vec::from_iter((0..self.drives.len()).map(|source| self.spectrum(source)));
        let zone = self.grating.zone()?;
        Ok(Integral::new((&self.grating.period, zone), &spectra, loads, sources, places))
    }

    /// The response to a source that is a plane wave.
    pub fn plane(&self, source: usize) -> Option<&Response> {
        if let Drive::Plane(response) = &self.drives[source] { Some(response) } else { None }
    }

    /// The perfect grating's field, for a source that has only one α.
    pub fn bloch_wave(&self, source: usize) -> Option<&BlochWave> {
        match &self.drives[source] {
            Drive::Plane(response) => Some(&response.wave),
            Drive::Guided(wave) => Some(wave),
            _ => None,
        }
    }

    /// The end through which a source shines in.
    pub fn lit_end(&self, source: usize) -> Option<usize> {
        match &self.drives[source] {
            Drive::Plane(response) => Some(response.lit.0),
            _ => self.spectrum(source).map(|spectrum| spectrum.end),
        }
    }

    /// The scalar wave of one source at every (x, y), row after row. A guided wave has none.
    pub fn incident(&self, source: usize, xs: &[f64], ys: &[f64]) -> Vec<Complex64> {
        let local =
            |end: usize| ys.iter().map(move |&y| self.grating.period.ends[end].local([0.0, y])[1]);
        match &self.drives[source] {
            Drive::Inside(point) => point.on_grid(xs, ys),
            Drive::Spectrum(end, wave, _) => {
                let ys: Vec<f64> = local(*end).collect();
                ys.par_chunks(64).flat_map_iter(|ys| wave.on_grid(xs, ys)).collect()
            }
            Drive::Plane(response) => {
                let mode = response.incoming();
                let along: Vec<_> = xs.iter().map(|&x| mode.at(x, 0.0)).collect();
                let row =
                    |y: f64| std::iter::repeat(mode.at(0.0, -y)).zip(&along).map(|(a, b)| a * b);
                local(response.lit.0).flat_map(row).collect()
            }
            Drive::Guided(_) | Drive::Dark => vec![Complex64::ZERO; xs.len() * ys.len()],
        }
    }

    /// One `part` of the state of a source that shines in through an end, at every (x, y).
    pub fn incident_part(
        &self,
        source: usize,
        part: usize,
        xs: &[f64],
        ys: &[f64],
    ) -> Vec<Complex64> {
        let (end, factors) = match &self.drives[source] {
            Drive::Spectrum(end, _, factors) => (*end, *factors),
            Drive::Plane(response) => (response.lit.0, response.polarised.components),
            _ => return vec![Complex64::ZERO; xs.len() * ys.len()],
        };
        let times = |factor: Complex64| {
            Vec::from_iter(self.incident(source, xs, ys).into_iter().map(|v| v * factor))
        };
        if part.is_multiple_of(3) {
            return times(factors[part / 3]);
        }
        // The flux is these two times ∂/∂x and ∂/∂y of the scalar wave.
        let (row, up) = (
            self.grating.period.form_behind(end)[part],
            self.grating.period.ends[end].local([0.0, 1.0])[1],
        );
        let [by_x, by_y] = [1, 2].map(|axis| row[axis] * factors[0] + row[3 + axis] * factors[1]);
        let Drive::Spectrum(_, wave, _) = &self.drives[source] else {
            let mode = self.plane(source).map(Response::incoming);
            return times(mode.map_or(Complex64::ZERO, |mode| {
                Complex64::I * (mode.xi * by_x - up * mode.beta * by_y)
            }));
        };
        let (ys, mut sums) =
            (Vec::from_iter(ys.iter().map(|y| up * y)), vec![Complex64::ZERO; xs.len() * ys.len()]);
        for (factor, direction) in [(by_x, [1.0, 0.0]), (by_y, [0.0, up])]
            .into_iter()
            .filter(|term| term.0 != Complex64::ZERO)
        {
            let slopes =
                ys.par_chunks(64).flat_map_iter(|ys| wave.gradients_on_grid(xs, ys, direction));
            sums.iter_mut()
                .zip(Vec::from_par_iter(slopes))
                .for_each(|(sum, slope)| *sum += factor * slope);
        }
        sums
    }
}

impl Background for Lighting<'_> {
    fn green(&self) -> Result<&dyn Green, Error> {
        Ok(self.grating.zone()?)
    }

    fn field(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error> {
        let period = &self.grating.period;
        let mut spectral = Vec::from_iter(targets.iter().flat_map(|target| &target.1).copied());
        spectral.sort_unstable();
        spectral.dedup();
        spectral.retain(|&source| self.spectrum(source).is_some());
        let mut integrated = Matrix::zeros(0, 0);
        if !spectral.is_empty() {
            let middle = period.ends[0].origin[0];
            let places: Vec<Point> =
                targets.iter().map(|t| [middle + t.0 as f64 * period.length(), 0.0]).collect();
            let none = Loads::default();
            let integral = self.integral(&none, &spectral, &places)?;
            integrated = integral.sum(Rows::Owned, |batch| batch.in_cells(period, targets));
        }
        let field = |(t, (cell, sources)): (usize, &Target)| {
            let mut field = Matrix::zeros(period.size, sources.len());
            for (j, &source) in sources.iter().enumerate() {
                if let Some(wave) = self.bloch_wave(source) {
                    let phase = period.phase(wave.alpha, *cell);
                    field.col_mut(j).copy_from_slice(wave.owned.map(|v| v * phase).data());
                } else if let Ok(position) = spectral.binary_search(&source) {
                    let values = &integrated.col(t)[position * period.size..][..period.size];
                    field.col_mut(j).copy_from_slice(values);
                }
            }
            field
        };
        Ok(targets.iter().enumerate().map(field).collect())
    }
}
