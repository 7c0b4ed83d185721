//! Thiele's continued fraction through values of one function:
//!
//! ```text
//! r(t) = a₀ + (t − t₀)/(a₁ + (t − t₁)/(a₂ + …))
//! ```
//!
//! Each step takes the node that is missed most, which keeps the a finite. It ends once all are met
//! to their noise, since a further step would only add a pole beside a zero.

use num_complex::Complex64;

/// Each node t with its a.
#[derive(Debug, Clone)]
pub struct Fraction(Vec<[Complex64; 2]>);

/// A node, with the last two convergents P/Q there: as P − fQ, and Q.
struct Open {
    at: Complex64,
    misses: [Complex64; 2],
    denominators: [Complex64; 2],
}

impl Fraction {
    /// Through the `nodes`, each with its value, to within their `noise`.
    pub fn through(nodes: impl Iterator<Item = [Complex64; 2]>, noise: f64) -> Self {
        let [zero, one] = [Complex64::ZERO, Complex64::ONE];
        // Before the first step the convergents are 0/1 and 1/0.
        let start = |[at, value]: [Complex64; 2]| Open {
            at,
            misses: [-value, one],
            denominators: [one, zero],
        };
        let (mut open, mut steps) =
            (Vec::from_iter(nodes.map(start)), Vec::<[Complex64; 2]>::new());
        let miss = |node: &Open| node.misses[1].norm_sqr() / node.denominators[1].norm_sqr();
        while let Some(worst) =
            (0..open.len()).max_by(|&a, &b| miss(&open[a]).total_cmp(&miss(&open[b])))
        {
            if miss(&open[worst]) <= noise * noise {
                break;
            }
            let (node, last) = (open.swap_remove(worst), steps.last().map(|step| step[0]));
            let gap = |at: Complex64| last.map_or(one, |last| at - last);
            let term = -gap(node.at) * node.misses[0] / node.misses[1];
            for Open { at, misses, denominators } in &mut open {
                for pair in [misses, denominators] {
                    *pair = [pair[1], term * pair[1] + gap(*at) * pair[0]];
                }
            }
            steps.push([node.at, term]);
        }
        Self(steps)
    }

    pub fn at(&self, t: Complex64) -> Complex64 {
        let Some((&[_, last], steps)) = self.0.split_last() else { return Complex64::ZERO };
        let step =
            |[p, q]: [Complex64; 2], &[node, term]: &[Complex64; 2]| [term * p + (t - node) * q, p];
        let [p, q] = steps.iter().rfold([last, Complex64::ONE], step);
        p / q
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn through(count: u32, function: impl Fn(Complex64) -> Complex64) -> Fraction {
        let nodes = (0..count).map(|n| Complex64::from(f64::from(n) / f64::from(count - 1)));
        Fraction::through(nodes.map(|t| [t, function(t)]), 1e-13)
    }

    #[test]
    fn it_finds_a_narrow_line_between_its_nodes() {
        let line = |t: Complex64| {
            (2.0 * Complex64::I * t).exp() + 1e-4 / (t - Complex64::new(0.43, -1e-4))
        };
        let t = Complex64::from(0.43);
        assert!((through(13, line).at(t) - line(t)).norm() < 1e-5);
    }

    #[test]
    fn it_ends_early_on_data_of_low_degree() {
        let (constant, even) =
            (through(9, |_| Complex64::ZERO), through(9, |t| (t - 0.5) * (t - 0.5)));
        assert_eq!((constant.0.len(), constant.at(0.3.into())), (1, Complex64::ZERO));
        assert!(even.0.len() < 6 && (even.at(0.3.into()) - 0.04).norm() < 1e-13);
    }
}
