//! The paper's problem on the rim alone. With the wall's data as the load b,
//!
//! ```text
//! u₀ = Σ ωₘ Z(αₘ)⁻¹ b(αₘ),        G(d) = Σ ωₘ e^{iαₘΛd} Z(αₘ)⁻¹,
//! ```
//!
//! and the defect is coupled to these as in `blochscat-coupled`.

use crate::{Problem, Solver, TopField, weights};
use blochscat_contour::Rule;
use blochscat_coupled::Error;
use blochscat_coupled::internal::{
    Background, Complexes, Coupling, End, Green, Patch, Period, Rims, Target, with_mirror,
};
use blochscat_fem::internal::Operator;
use blochscat_fem::{Cell, Chain, Coefficients, Filling, Load, Medium, Side, Space, Wall};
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
        let ends = vec![problem.top()?.narrowed()];
        let fillings = [Filling::Medium(Medium::VACUUM), Filling::Wall(Wall::Soft)];
        let operator = Operator::scalar(problem.lattice.wavenumber(), &fillings);
        let condense = |mesh: &Mesh| {
            End::cell(&ends, Space::new(mesh.clone(), problem.order)?.into(), &operator)
        };
        let (plain, perturbed) =
            rayon::join(|| condense(&problem.plain), || problem.perturbed.as_ref().map(condense));
        let patch = perturbed.transpose()?.map(|cell| Patch { cells: 0..1, cell: cell.into() });
        let period = Period::new(plain?, ends);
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
        let background = Transformed { responses: self.responses(rule, &nodes)?, nodes: &nodes };
        let mut rims = Rims::new(period, self.patch.as_slice(), background, 1);
        let load = |cell: &Cell, index: i64| {
            let wall = problem.wall(cell.space());
            wall_load(cell, &wall, &problem.data(&wall, self.incident, index))
        };
        // Cell 0 swaps the plain wall's data, which the transform has brought in, for its own.
        if let Some(patch) = &self.patch {
            rims.load_plain(&(0, vec![0]), &load(&period.cell, 0).kept.map(|v| -v));
            rims.load(&(0, vec![0]), &load(&patch.cell, 0).kept);
            rims.couple(&Coupling::new(period, rims.patches, &nodes, 0.0, usize::MAX, &())?)?;
        }
        let targets: Vec<Target> = cells.iter().map(|&cell| (cell, vec![0])).collect();
        let on_top = |(&index, kept): (&i64, Complexes)| {
            let cell = rims.cell(index);
            let top = cell.space().along(Side::Top);
            let field = cell.extend(load(cell, index).inside, &kept, top.iter().copied());
            problem.top_field(cell.space(), index, &field.get(&top))
        };
        cells.iter().zip(rims.kept(&targets)?).map(on_top).collect()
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
                Err(Error::Mismatch("the incident field must give one value for each point"))?;
            }
            let data =
                self.wall.project(&Matrix::from_vec(self.wall.points.len(), batch.len(), values));
            let kept = wall_load(&period.cell, &self.wall, &data).kept;
            let mut responses = Vec::new();
            for (m, (node, &(index, mirrored))) in batch.iter().zip(uses).enumerate() {
                let load = period.fold_at(node.alpha.into(), &Matrix::column(kept.col(m).to_vec()));
                let apply = if mirrored { Matrix::transpose_times } else { Matrix::times };
                responses.extend_from_slice(apply(&nodes.inverses[index], &load).data());
            }
            Ok(responses)
        };
        let batches = rule.nodes().par_chunks(16).zip(nodes.uses.par_chunks(16));
        let columns = batches.map(batch).collect::<Result<Vec<_>, Error>>()?.concat();
        Ok(Matrix::from_vec(period.size, rule.nodes().len(), columns))
    }
}

/// The perfect grating under the Bloch transform of the wall's data.
struct Transformed<'a> {
    nodes: &'a Nodes,
    /// A column for each node.
    responses: Complexes,
}

impl Background for Transformed<'_> {
    fn green(&self) -> Result<&dyn Green, Error> {
        Ok(self.nodes)
    }

    fn field(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error> {
        let weights = |target: &Target| Matrix::column(self.nodes.weights[&target.0].clone());
        Ok(targets.iter().map(|target| self.responses.times(&weights(target))).collect())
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
        let lattice = period.lattice();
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
        let inverse = |&alpha: &f64| {
            Lu::new(period.matrix(alpha.into(), &period.ports(alpha.into()))).inverse()
        };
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
