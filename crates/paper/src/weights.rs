//! The inverse Bloch transform for any cell j, u = mean of e^{iαΛj} w(α), from the nodes of cell 0.

use blochscat_contour::{Rule, Spacing};
use blochscat_coupled::Error;
use blochscat_fourier::Grid;
use blochscat_legendre::{gauss, polynomials};
use num_complex::Complex64;

/// The factors that take w at the nodes to the field in `cell`.
///
/// Far away e^{iαΛj} outruns the nodes, but v(t) = w g′(t) is as smooth as ever. So v is
/// interpolated, and the oscillation is integrated on a finer rule.
pub(crate) fn in_cell(rule: &Rule, period: f64, cell: i64) -> Result<Vec<Complex64>, Error> {
    let wave = |alpha: f64| Complex64::cis(alpha * period * cell as f64);
    // The sides of cell 0 belong to its neighbours, and the paper's rule must hold on them as it is.
    if cell.unsigned_abs() <= 1 {
        return Ok(rule.nodes().iter().map(|node| node.weight * wave(node.alpha)).collect());
    }
    let count = rule.count();
    let fine = rule
        .with_count((cell.unsigned_abs() as usize).saturating_mul(16).saturating_add(4 * count))?;
    let spread = match rule.contour().spacing() {
        Spacing::Legendre => legendre(count, fine.count()),
        Spacing::EndPoints => {
            trigonometric(Grid::end_points(count)?, Grid::end_points(fine.count())?)?
        }
        _ => trigonometric(Grid::midpoints(count)?, Grid::midpoints(fine.count())?)?,
    };
    let mut factors = Vec::new();
    for (nodes, fine_nodes) in rule.nodes().chunks(count).zip(fine.nodes().chunks(fine.count())) {
        let mut sums = vec![Complex64::ZERO; count];
        for (node, shares) in fine_nodes.iter().zip(&spread) {
            let wave = wave(node.alpha);
            sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += wave * share);
        }
        factors.extend(nodes.iter().zip(sums).map(|(node, sum)| node.weight * sum));
    }
    Ok(factors)
}

/// For each fine node, the share that it takes of each coarse node's weight.
fn trigonometric(coarse: Grid, fine: Grid) -> Result<Vec<Vec<Complex64>>, Error> {
    let (count, ratio) =
        (coarse.nodes().count(), coarse.nodes().count() as f64 / fine.nodes().count() as f64);
    let unit =
        |m: usize| (0..count).map(|i| Complex64::from(if i == m { ratio } else { 0.0 })).collect();
    Ok(coarse.interpolate(&(0..count).map(unit).collect::<Vec<_>>(), &fine)?)
}

fn legendre(count: usize, fine: usize) -> Vec<Vec<Complex64>> {
    let values = |t: f64| polynomials(t).take(count).collect::<Vec<_>>();
    let coarse: Vec<_> = gauss(count).iter().map(|node| values(node.0)).collect();
    let shares = |&(t, weight): &(f64, f64)| {
        let here = values(t);
        let kernel = |there: &Vec<f64>| {
            (0..count).map(|n| (n as f64 + 0.5) * here[n] * there[n]).sum::<f64>()
        };
        coarse.iter().map(|there| Complex64::from(weight * kernel(there))).collect()
    };
    gauss(fine).iter().map(shares).collect()
}
