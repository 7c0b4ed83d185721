//! The fast solver on a fixed rule.

use super::{Problem, Solver, TopField, weights};
use crate::coupling::{Coupling, Patch};
use crate::green::{Green, Loads, Target, with_mirror};
use crate::period::Period;
use crate::{Complexes, Error};
use blochscat_contour::Rule;
use blochscat_fem::{Cell, Chain, Coefficients, Load, Side, Space, Wall};
use blochscat_incident::Incident;
use blochscat_linalg::{Lu, Matrix};
use blochscat_mesh::Mesh;
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Condenses each cell once, and then works on the rim alone.
#[derive(Debug, Clone, Copy, Default)]
pub struct Condensed;

impl Solver for Condensed {
    fn solve(
        &self,
        problem: &Problem,
        incident: &dyn Incident,
        rules: &[Rule],
        cells: &[i64],
    ) -> Result<Vec<Vec<TopField>>, Error> {
        let condense = |mesh: &Mesh| {
            Cell::new(
                Space::new(mesh.clone(), problem.order)?,
                problem.lattice.wavenumber(),
                Wall::Soft,
            )
        };
        let top = problem.top()?.narrowed();
        let (plain, perturbed) =
            rayon::join(|| condense(&problem.plain), || problem.perturbed.as_ref().map(condense));
        let patch =
            perturbed.transpose()?.map(|cell| Patch { cells: 0..1, cell: top.narrow(cell) });
        let period = Period::new(top.narrow(plain?), top, problem.dtn.clone());
        let system =
            System { problem, incident, wall: problem.wall(period.cell.space()), period, patch };
        rules.iter().map(|rule| system.solve(rule, cells)).collect()
    }
}

struct System<'a> {
    problem: &'a Problem,
    incident: &'a dyn Incident,
    period: Period,
    patch: Option<Patch>,
    wall: Chain,
}

/// The load of the wall data −`data`.
fn wall_load(cell: &Cell, wall: &Chain, data: &Complexes) -> Load {
    let mut lifting = Coefficients::zeros(cell.space().size(), data.cols());
    lifting.set(&wall.unknowns, data);
    cell.condense(cell.load_of(&lifting))
}

impl System<'_> {
    fn solve(&self, rule: &Rule, cells: &[i64]) -> Result<Vec<TopField>, Error> {
        let (problem, period) = (self.problem, &self.period);
        let near = cells.iter().flat_map(|&cell| [cell, cell.saturating_add(1)]).chain([0, 1]);
        let nodes = Nodes::new(period, rule, near.flat_map(|cell| [cell, cell.saturating_sub(1)]))?;
        let responses = self.responses(rule, &nodes)?;
        let fields = |cells: &[i64], loads: &Loads| {
            let in_cell =
                |cell: &i64| responses.times(&Matrix::column(nodes.weights[cell].clone()));
            let mut fields: Vec<Complexes> = cells.iter().map(in_cell).collect();
            let targets: Vec<Target> = cells.iter().map(|&cell| (cell, vec![0])).collect();
            loads.add_response(&nodes, &targets, &mut fields);
            fields
        };
        let plain_load = |cell: i64| {
            wall_load(&period.cell, &self.wall, &problem.data(&self.wall, self.incident, cell))
        };

        // Cell 0 swaps the plain wall's data, which the transform has brought in, for its own.
        let (mut loads, mut perturbed) = (Loads::default(), None);
        if let Some(patch) = &self.patch {
            let [own, next] = period.fold(&plain_load(0).kept.map(|v| -v));
            loads.add(0, &[0], &own);
            loads.add(1, &[0], &next);
            let wall = problem.wall(patch.cell.space());
            let Load { kept: direct, inside, .. } =
                wall_load(&patch.cell, &wall, &problem.data(&wall, self.incident, 0));
            let coupling = Coupling::new(period, std::slice::from_ref(patch), &nodes)?;
            let kept = coupling.solve(&fields(&[0, 1], &loads), &[direct], &mut loads).remove(0);
            perturbed = Some((&patch.cell, inside, kept));
        }

        let on_top = |&index: &i64| {
            let (cell, inside, kept) =
                perturbed.as_ref().filter(|_| index == 0).cloned().unwrap_or_else(|| {
                    let both = fields(&[index, index + 1], &loads);
                    (
                        &period.cell,
                        plain_load(index).inside,
                        period.unfold(&both[0], |i, j| both[1][(i, j)]),
                    )
                });
            let top = cell.space().along(Side::Top);
            problem.top_field(
                cell.space(),
                index,
                &cell.extend(inside, &kept, top.iter().copied()).get(&top),
            )
        };
        cells.iter().map(on_top).collect()
    }

    /// Z(α)⁻¹ b(α), a column for each node.
    fn responses(&self, rule: &Rule, nodes: &Nodes) -> Result<Complexes, Error> {
        let (period, lattice) = (&self.period, &self.problem.lattice);
        let batch = |(batch, uses): (&[blochscat_contour::Node], &[(usize, bool)])| {
            let mut values = Vec::new();
            for node in batch {
                values.extend(self.incident.transform(lattice, node.alpha, &self.wall.points)?);
            }
            if values.len() != self.wall.points.len() * batch.len() {
                return Err(Error::Mismatch(
                    "the incident field must give one value for each point",
                ));
            }
            let data =
                self.wall.project(&Matrix::from_vec(self.wall.points.len(), batch.len(), values));
            let [own, next] = period.fold(&wall_load(&period.cell, &self.wall, &data).kept);
            let mut responses = Vec::new();
            for (m, (node, &(index, mirrored))) in batch.iter().zip(uses).enumerate() {
                let phase = period.phase(node.alpha.into(), -1);
                let load =
                    Matrix::from_fn(period.size, 1, |i, _| own[(i, m)] + phase * next[(i, m)]);
                let inverse = &nodes.inverses[index];
                responses.extend_from_slice(
                    if mirrored { inverse.transpose_times(&load) } else { inverse.times(&load) }
                        .data(),
                );
            }
            Ok(responses)
        };
        let batches = rule.nodes().par_chunks(16).zip(nodes.uses.par_chunks(16));
        let columns = batches.map(batch).collect::<Result<Vec<_>, Error>>()?.concat();
        Ok(Matrix::from_vec(period.size, rule.nodes().len(), columns))
    }
}

/// Z(α)⁻¹ at the nodes of a rule. The nodes α and −α share one matrix.
struct Nodes {
    inverses: Vec<Complexes>,
    /// For each node: which inverse, and whether it is to be transposed.
    uses: Vec<(usize, bool)>,
    /// The nodes' weights for each offset between cells that will be needed.
    weights: BTreeMap<i64, Vec<Complex64>>,
}

impl Nodes {
    /// The inverses of one rule may take this many bytes.
    const MEMORY: usize = 8 << 30;

    fn new(
        period: &Period,
        rule: &Rule,
        offsets: impl Iterator<Item = i64>,
    ) -> Result<Self, Error> {
        let lattice = &period.top.lattice;
        let (unknowns, limit) =
            (period.size * rule.nodes().len(), Self::MEMORY / (8 * period.size));
        if unknowns > limit {
            return Err(Error::TooLarge { solver: "condensed", unknowns, limit });
        }
        let mut distinct: Vec<f64> = Vec::new();
        let mut uses = Vec::new();
        for alpha in rule.nodes().iter().map(|node| lattice.reduce(node.alpha)) {
            let known = distinct.iter().position(|other| {
                (other - alpha.abs()).abs() <= 2.0 * f64::EPSILON * lattice.zone()
            });
            uses.push((known.unwrap_or(distinct.len()), alpha < 0.0));
            distinct.extend(known.is_none().then_some(alpha.abs()));
        }
        let mut weights = BTreeMap::new();
        for offset in offsets {
            weights.insert(offset, weights::in_cell(rule, lattice.period(), offset)?);
        }
        let inverse = |&alpha: &f64| Lu::new(period.matrix(&period.ports(alpha.into()))).inverse();
        Ok(Self { inverses: distinct.par_iter().map(inverse).collect(), uses, weights })
    }
}

impl Green for Nodes {
    fn blocks(&self, offsets: &[i64]) -> Vec<Complexes> {
        let size = self.inverses[0].rows();
        let block = |offset: &i64| {
            let mut sums = [Matrix::zeros(size, size), Matrix::zeros(size, size)];
            for (&(index, mirrored), &weight) in self.uses.iter().zip(&self.weights[offset]) {
                sums[usize::from(mirrored)].add_scaled(weight, &self.inverses[index]);
            }
            with_mirror(size, sums[0].data(), sums[1].data())
        };
        offsets.par_iter().map(block).collect()
    }
}
