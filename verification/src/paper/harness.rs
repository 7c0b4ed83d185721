//! Runs one example with any contour, DtN map, solver and mesh.

use super::examples::{Example, Group, PERIOD, TOP, bump, height};
use crate::Error;
use blochscat_contour::{Contour, Rule};
use blochscat_dtn::{Dtn, Lattice, Modal};
use blochscat_mesh::Mesh;
use blochscat_paper::{Condensed, Problem, Solver, TopField};
use std::sync::Arc;

/// The N that stands for the exact solution in Group 2.
const REFERENCE_NODES: usize = 256;

/// The parts that can be swapped, besides the contour. The default is the paper's choice.
#[derive(Clone)]
pub struct Method {
    /// The mesh size h. Without it, linear elements use the paper's, and others a size that suits them.
    pub size: Option<f64>,
    /// The polynomial degree of the elements.
    pub order: usize,
    /// The condition on the top.
    pub dtn: Arc<dyn Dtn>,
    /// The solver.
    pub solver: Arc<dyn Solver>,
}

impl Default for Method {
    fn default() -> Self {
        Self { size: None, order: 1, dtn: Arc::new(Modal), solver: Arc::new(Condensed) }
    }
}

impl Method {
    /// h.
    pub fn size(&self, group: Group) -> f64 {
        self.size.unwrap_or(match (self.order, group) {
            (1, Group::One) => 0.01,
            (1, Group::Two) => 0.02,
            (order, _) => (0.04 * order as f64).min(0.25),
        })
    }

    /// The scattered field on the top of cell 0, for each contour with its N.
    pub fn fields(
        &self,
        example: &Example,
        runs: &[(&dyn Contour, usize)],
    ) -> Result<Vec<TopField>, Error> {
        let lattice = Lattice::new(PERIOD, example.wavenumber)?;
        let rules =
            runs.iter().map(|&(contour, count)| Rule::new(contour, &lattice.anomalies(), count));
        let rules = rules.collect::<Result<Vec<_>, _>>()?;
        let plain = Mesh::columns(height, PERIOD, TOP, self.size(example.group), self.order)?;
        let mut problem = Problem::new(lattice, plain, self.order);
        problem.dtn = self.dtn.clone();
        problem.perturbed =
            example.perturbed.then(|| problem.plain.perturbed(height, bump)).transpose()?;
        let fields = self.solver.solve(&problem, &*example.incident, &rules, &[0])?;
        Ok(fields.into_iter().flatten().collect())
    }

    /// The relative L² error on the top of cell 0: for each contour, a list with one for each N.
    pub fn errors(
        &self,
        example: &Example,
        runs: &[(&dyn Contour, &[usize])],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let reference = (example.group == Group::Two).then_some(REFERENCE_NODES);
        let flat = runs.iter().flat_map(|&(contour, counts)| {
            counts.iter().chain(&reference).map(move |&n| (contour, n))
        });
        let mut fields = self.fields(example, &flat.collect::<Vec<_>>())?.into_iter();
        let errors = |(_, counts): &(_, &[usize])| {
            let found: Vec<TopField> = fields.by_ref().take(counts.len()).collect();
            let finest = reference.and_then(|_| fields.next());
            let exact = |&point: &_| -example.incident.value(point);
            let error = |field: &TopField| match &finest {
                Some(finest) => field.relative_error(&finest.values),
                None => field.relative_error(&Vec::from_iter(field.points.iter().map(exact))),
            };
            found.iter().map(error).collect()
        };
        Ok(runs.iter().map(errors).collect())
    }
}
