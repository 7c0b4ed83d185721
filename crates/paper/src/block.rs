//! The arrow-shaped system by GMRES on U alone: (I + Σ ωₘ P(αₘ) Aₘ⁻¹ P(−αₘ)ᵀ ΔA) U = Σ ωₘ P(αₘ) Aₘ⁻¹Fₘ.

use crate::arrow::{Arrow, times};
use crate::{Problem, Solver, TopField};
use blochscat_contour::Rule;
use blochscat_coupled::Error;
use blochscat_incident::Incident;
use blochscat_linalg::{SparseLu, gmres};
use num_complex::Complex64;
use rayon::prelude::*;

/// The paper's system by GMRES, preconditioned with one sparse LU for each node.
///
/// The preconditioner is the system without its last column. It leaves a residual in U alone, so
/// the Krylov vectors need no room for the Wₘ.
#[derive(Debug, Clone, Copy, Default)]
pub struct Block;

impl Block {
    /// The most unknowns, over all nodes. Their factors take about 2 kB each.
    pub const LIMIT: usize = 5_000_000;
}

impl Solver for Block {
    fn solve(
        &self,
        problem: &Problem,
        incident: &dyn Incident,
        rules: &[Rule],
        cells: &[i64],
    ) -> Result<Vec<Vec<TopField>>, Error> {
        let arrow = Arrow::new(problem, incident)?;
        let unknowns = arrow.size * rules.iter().map(|rule| rule.nodes().len()).max().unwrap_or(0);
        if unknowns > Self::LIMIT {
            return Err(Error::TooLarge { solver: "block", unknowns, limit: Self::LIMIT });
        }
        rules.iter().map(|rule| arrow.top_fields(rule, &solve(&arrow, rule)?, cells)).collect()
    }
}

fn solve(arrow: &Arrow, rule: &Rule) -> Result<Vec<Vec<Complex64>>, Error> {
    let factor = |node: &blochscat_contour::Node| {
        let factors = SparseLu::new(arrow.size, &arrow.node_matrix(node.alpha))?;
        Ok((factors.solve(arrow.node_load(node.alpha)?), factors))
    };
    let (mut fields, factors): (Vec<_>, Vec<_>) =
        rule.nodes().par_iter().map(factor).collect::<Result<_, Error>>()?;
    // Aₘ⁻¹ P(−αₘ)ᵀ ΔA U for every node.
    let responses = |field: &[Complex64]| -> Vec<Vec<Complex64>> {
        let load = times(&arrow.change, field);
        let nodes = rule.nodes().par_iter().zip(&factors);
        nodes.map(|(node, factors)| factors.solve(arrow.fold(node.alpha, &load))).collect()
    };
    let add_mean = |fields: &[Vec<Complex64>], mut sum: Vec<Complex64>| {
        for (node, field) in rule.nodes().iter().zip(fields) {
            arrow.add_unfolded(node.alpha, node.weight.into(), field, &mut sum);
        }
        sum
    };
    let right = add_mean(&fields, vec![Complex64::ZERO; arrow.change.nrows()]);
    let mean = gmres(|field| add_mean(&responses(field), field.to_vec()), &right, 1e-13)?;
    for (field, response) in fields.iter_mut().zip(responses(&mean)) {
        field.iter_mut().zip(response).for_each(|(value, response)| *value -= response);
    }
    Ok(fields)
}
