//! The arrow-shaped system by an independent direct solver, with a + ib written as [[a, −b], [b, a]].

use crate::arrow::{Arrow, Entries};
use crate::{Problem, Solver, TopField};
use blochscat_contour::Rule;
use blochscat_coupled::Error;
use blochscat_incident::Incident;
use num_complex::Complex64;

/// The paper's whole system in real form, by the `sparse21` crate. A cross-check for small meshes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sparse21;

impl Sparse21 {
    /// The most real unknowns. The time grows faster than their square.
    pub const LIMIT: usize = 6000;
}

impl Solver for Sparse21 {
    fn solve(
        &self,
        problem: &Problem,
        incident: &dyn Incident,
        rules: &[Rule],
        cells: &[i64],
    ) -> Result<Vec<Vec<TopField>>, Error> {
        let arrow = Arrow::new(problem, incident)?;
        let nodes = rules.iter().map(|rule| rule.nodes().len()).max().unwrap_or(0);
        let unknowns = 2 * (arrow.size * nodes + arrow.change.nrows());
        if unknowns > Self::LIMIT {
            return Err(Error::TooLarge { solver: "sparse21", unknowns, limit: Self::LIMIT });
        }
        rules.iter().map(|rule| arrow.top_fields(rule, &solve(&arrow, rule)?, cells)).collect()
    }
}

fn solve(arrow: &Arrow, rule: &Rule) -> Result<Vec<Vec<Complex64>>, Error> {
    let (mean, mean_size) = (arrow.size * rule.nodes().len(), arrow.change.nrows());
    let mut entries: Entries = (mean..mean + mean_size).map(|i| (i, i, Complex64::ONE)).collect();
    let mut right = Vec::new();
    for (node, start) in rule.nodes().iter().zip((0..).step_by(arrow.size)) {
        let diagonal = arrow.node_matrix(node.alpha).into_iter();
        entries.extend(diagonal.map(|(i, j, value)| (start + i, start + j, value)));
        entries.extend(arrow.change.triplet_iter().filter_map(|(i, j, value)| {
            arrow.copy(-node.alpha, i).map(|(row, phase)| (start + row, mean + j, phase * value))
        }));
        let copies = (0..mean_size).filter_map(|i| Some((i, arrow.copy(node.alpha, i)?)));
        entries.extend(copies.map(|(i, (j, phase))| (mean + i, start + j, -node.weight * phase)));
        right.extend(arrow.node_load(node.alpha)?);
    }
    right.resize(mean + mean_size, Complex64::ZERO);

    // The crate does not add up repeated entries.
    entries.sort_by_key(|entry| (entry.0, entry.1));
    let mut matrix = sparse21::Matrix::new();
    for repeats in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let i = 2 * repeats[0].0;
        let j = 2 * repeats[0].1;
        let value = repeats.iter().map(|entry| entry.2).sum::<Complex64>();
        let Complex64 { re, im } = value;
        let parts = [(i, j, re), (i, j + 1, -im), (i + 1, j, im), (i + 1, j + 1, re)];
        matrix.add_elements(parts.into_iter().filter(|part| part.2 != 0.0).collect());
    }
    let solution = matrix
        .solve(right.iter().flat_map(|v| [v.re, v.im]).collect())
        .map_err(|_| Error::Singular)?;
    let field = |parts: &[f64]| parts.chunks(2).map(|v| Complex64::new(v[0], v[1])).collect();
    Ok(solution[..2 * mean].chunks(2 * arrow.size).map(field).collect())
}
