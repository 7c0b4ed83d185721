//! The sources, sorted by how they reach the cell, and the perfect grating's field u₀ under them.
//!
//! In cell j that is e^{iαΛj} w for a plane or a guided wave, and the mean of that over the zone for
//! a spectrum.

use crate::bordered::BlochWave;
use crate::integral::{Integral, Rows};
use crate::plane::Response;
use crate::{Grating, Half};
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Background, Complexes, Green, Loads, Target};
use blochscat_incident::{Descending, PointSource};
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use rayon::prelude::*;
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
}

/// How a source acts on the perfect grating.
#[derive(Clone)]
pub(crate) enum Drive {
    /// By loads in the cells around it.
    Inside(PointSource),
    /// By its spectrum on an end, in that end's coordinates.
    Spectrum(usize, Arc<dyn Descending>),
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
        let spectrum = |half: Half, wave: Arc<dyn Descending>| {
            let is_bare = grating.period.ends[open(half)?].stack.is_bare();
            let fault = "layers that a beam or a point source shines through must be meshed";
            is_bare.then_some(Drive::Spectrum(half as usize, wave)).ok_or(Error::Mismatch(fault))
        };
        let drive = |source: &Source| match source {
            Source::Point(point) => match grating.end_beyond(point.centre()[1]) {
                None => Ok(Drive::Inside(*point)),
                Some(0) => spectrum(Half::Above, Arc::new(*point)),
                Some(_) => spectrum(Half::Below, Arc::new(point.mirrored())),
            },
            Source::Wave(wave) => spectrum(Half::Above, wave.clone()),
            Source::WaveFromBelow(wave) => spectrum(Half::Below, wave.clone()),
            Source::Plane(angle) => Ok(Drive::Plane(grating.response(open(Half::Above)?, *angle))),
            Source::PlaneFromBelow(angle) => {
                // A thick substrate may absorb a little, and still let light through.
                let substrate =
                    grating.period.ends.get(1).and_then(|end| end.stack.behind.medium());
                substrate.filter(|medium| medium.index.im < medium.index.re).ok_or_else(closed)?;
                Ok(Drive::Plane(grating.response(1, *angle)))
            }
            Source::Guided { wave, positive, power } => {
                let wave = grating.waves.get(*wave);
                let wave = wave.ok_or(Error::Mismatch("there is no such guided wave"))?;
                let size = (2.0 * grating.period.length() * power).sqrt();
                let factor = size * wave.fading(*positive, grating.entrance(*positive)).recip();
                Ok(Drive::Guided(wave.towards(*positive).clone().scaled(factor.into())))
            }
        };
        Ok(Self { grating, drives: sources.par_iter().map(drive).collect::<Result<_, _>>()? })
    }

    /// The end and the spectrum of a source that has one.
    pub fn spectrum(&self, source: usize) -> Option<(usize, &dyn Descending)> {
        if let Drive::Spectrum(end, wave) = &self.drives[source] {
            Some((*end, &**wave))
        } else {
            None
        }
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
            _ => self.spectrum(source).map(|spectrum| spectrum.0),
        }
    }

    /// The incident field of one source at every (x, y), row after row. A guided wave has none.
    pub fn incident(&self, source: usize, xs: &[f64], ys: &[f64]) -> Vec<Complex64> {
        let local =
            |end: usize| ys.iter().map(move |&y| self.grating.period.ends[end].local([0.0, y])[1]);
        match &self.drives[source] {
            Drive::Inside(point) => point.on_grid(xs, ys),
            Drive::Spectrum(end, wave) => {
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

    /// `direction` · ∇ of it at `point`.
    pub fn incident_slope(&self, source: usize, point: Point, direction: Point) -> Complex64 {
        let local = |end: usize| [point, direction].map(|v| self.grating.period.ends[end].local(v));
        match &self.drives[source] {
            Drive::Inside(emitter) => emitter.slope(point, direction),
            Drive::Spectrum(end, wave) => wave.gradient_along(local(*end)[0], local(*end)[1]),
            Drive::Plane(response) => {
                let (mode, [[x, y], [dx, dy]]) = (response.incoming(), local(response.lit.0));
                Complex64::I * (mode.xi * dx - mode.beta * dy) * mode.at(x, -y)
            }
            Drive::Guided(_) | Drive::Dark => Complex64::ZERO,
        }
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
