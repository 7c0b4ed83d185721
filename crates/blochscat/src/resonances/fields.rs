//! The modes' fields, for drawing.

use super::ringer::Ringer;
use crate::error::failed;
use crate::vectors::intensity;
use crate::{Complex64, Error, Field, Grid, limits, picture};
use blochscat_linalg::Matrix;
use blochscat_poles::internal::{Pole, Sample};
use blochscat_scatter::Source;

/// All its complex numbers.
fn values(field: &mut Field) -> impl Iterator<Item = &mut Complex64> {
    field.total.iter_mut().chain(field.electric.iter_mut().chain(&mut field.magnetic).flatten())
}

impl Ringer<'_> {
    /// Those of as many of `poles` as fit in the limit. The poles come from a model of these `samples`.
    pub fn fields(
        &self,
        samples: &[Sample],
        poles: &[&Pole],
        grid: &Grid,
    ) -> Result<Vec<Field>, Error> {
        let poles = &poles[..poles.len().min(limits::GRID_VALUES / (grid.columns * grid.rows))];
        let draws = samples[0].value.rows();
        let at = |k: Complex64, weights: Matrix<Complex64>| {
            let (grating, columns) = (self.grating(k)?, vec![Source::Plane(0.0); weights.cols()]);
            let fields =
                grating.ringing_fields(&self.noise, self.model.bloch(), &weights, &columns);
            picture::fields(self.model, &fields.map_err(failed)?, None, grid).map_err(failed)
        };
        let mut fields = Vec::<Field>::new();
        if self.model.has_defects() && !poles.is_empty() {
            // The sum of samples that gives a pole's residue gives its field too.
            for (index, sample) in samples.iter().step_by(2).enumerate() {
                let weights = Matrix::from_fn(draws, poles.len(), |i, j| {
                    poles[j].combination[index * draws + i]
                });
                let mut terms = at(sample.at, weights)?;
                for (sum, term) in fields.iter_mut().zip(&mut terms) {
                    values(sum).zip(values(term)).for_each(|(sum, value)| *sum += *value);
                }
                if index == 0 {
                    fields = terms;
                }
            }
        } else {
            // Each takes a draw of its own, so that the modes of a degenerate pair differ.
            for (index, pole) in poles.iter().enumerate() {
                fields.extend(at(
                    pole.at,
                    Matrix::from_fn(draws, 1, |i, _| f64::from(i == index % draws).into()),
                )?);
            }
        }
        for field in &mut fields {
            let known = values(field).map(|value| *value).filter(|value| value.is_finite());
            let peak = known.max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or(Complex64::ONE);
            values(field).for_each(|value| *value /= peak);
            field.intensity = field.electric.iter().map(intensity).collect();
        }
        Ok(fields)
    }
}
