//! GMRES without restarts.

use crate::Error;
use num_complex::Complex64;

const MOST_STEPS: usize = 300;

fn norm(vector: &[Complex64]) -> f64 {
    vector.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

fn add_scaled(into: &mut [Complex64], factor: Complex64, vector: &[Complex64]) {
    into.iter_mut().zip(vector).for_each(|(a, b)| *a += factor * b);
}

/// Solves `apply(x) = right` to the relative residual `tolerance`.
pub fn gmres(
    apply: impl Fn(&[Complex64]) -> Vec<Complex64>,
    right: &[Complex64],
    tolerance: f64,
) -> Result<Vec<Complex64>, Error> {
    let size = norm(right);
    if size == 0.0 {
        return Ok(right.to_vec());
    }
    let mut basis = vec![right.iter().map(|v| v / size).collect::<Vec<_>>()];
    // The Hessenberg matrix is kept triangular by Givens rotations, column by column.
    let mut triangle: Vec<Vec<Complex64>> = Vec::new();
    let mut rotations: Vec<(Complex64, f64)> = Vec::new();
    let mut residual = vec![Complex64::from(size)];
    for step in 0..MOST_STEPS {
        let mut next = apply(&basis[step]);
        let mut column = Vec::with_capacity(step + 1);
        for vector in &basis {
            let overlap: Complex64 = vector.iter().zip(&next).map(|(a, b)| a.conj() * b).sum();
            add_scaled(&mut next, -overlap, vector);
            column.push(overlap);
        }
        for (i, &(c, s)) in rotations.iter().enumerate() {
            (column[i], column[i + 1]) =
                (c.conj() * column[i] + s * column[i + 1], c * column[i + 1] - s * column[i]);
        }
        let length = norm(&next);
        let radius = column[step].norm().hypot(length);
        let (c, s) = (column[step] / radius, length / radius);
        column[step] = radius.into();
        residual.push(-s * residual[step]);
        residual[step] *= c.conj();
        rotations.push((c, s));
        triangle.push(column);
        if residual[step + 1].norm() <= tolerance * size {
            let mut solution = vec![Complex64::ZERO; right.len()];
            for (j, column) in triangle.iter().enumerate().rev() {
                let weight = residual[j] / column[j];
                add_scaled(&mut residual[..j], -weight, column);
                add_scaled(&mut solution, weight, &basis[j]);
            }
            return Ok(solution);
        }
        basis.push(next.iter().map(|v| v / length).collect());
    }
    Err(Error::Stalled(residual[MOST_STEPS].norm() / size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_a_complex_system_and_reports_nan() {
        let apply = |x: &[Complex64]| -> Vec<Complex64> {
            (0..9).map(|i| Complex64::new(2.0, i as f64) * x[i] + x[(i + 1) % 9]).collect()
        };
        let right = vec![Complex64::new(1.0, -2.0); 9];
        let mut residual = apply(&gmres(apply, &right, 1e-14).unwrap());
        add_scaled(&mut residual, -Complex64::ONE, &right);
        assert!(norm(&residual) < 1e-13);
        assert!(gmres(|_| vec![Complex64::from(f64::NAN); 9], &right, 1e-14).is_err());
    }
}
