//! The two number types, each tied to its compiled kernels.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor;
use faer::linalg::triangular_solve as triangular;
use faer::{Accum, MatMut, MatRef, Par};
use num_complex::{Complex64, ComplexFloat};
use std::ops::{AddAssign, SubAssign};

/// `f64` or `Complex64`.
pub trait Scalar:
    ComplexFloat<Real = f64> + From<f64> + AddAssign + SubAssign + Send + Sync + Kernels + 'static
{
}

/// Not generic, so that the kernels are compiled in this crate alone.
pub trait Kernels: Sized {
    fn add_product(into: MatMut<Self>, a: MatRef<Self>, b: MatRef<Self>, factor: Self);
    fn factor(a: MatMut<Self>) -> (Vec<usize>, usize);
    fn substitute_forwards(factors: MatRef<Self>, right: MatMut<Self>);
    fn substitute_backwards(factors: MatRef<Self>, right: MatMut<Self>);

    fn substitute(factors: MatRef<Self>, mut right: MatMut<Self>) {
        Self::substitute_forwards(factors, right.as_mut());
        Self::substitute_backwards(factors, right);
    }
}

macro_rules! kernels {
    ($scalar:ty) => {
        impl Scalar for $scalar {}

        impl Kernels for $scalar {
            #[inline(never)]
            fn add_product(into: MatMut<Self>, a: MatRef<Self>, b: MatRef<Self>, factor: Self) {
                faer::linalg::matmul::matmul(into, Accum::Add, a, b, factor, Par::Seq);
            }

            #[inline(never)]
            fn factor(a: MatMut<Self>) -> (Vec<usize>, usize) {
                let (n, columns) = (a.nrows(), a.ncols());
                let (mut order, mut inverse) = (vec![0; n], vec![0; n]);
                let usual = Default::default();
                let size = factor::lu_in_place_scratch::<usize, Self>(n, columns, Par::Seq, usual);
                let mut scratch = MemBuffer::new(size);
                let stack = MemStack::new(&mut scratch);
                let (info, _) =
                    factor::lu_in_place(a, &mut order, &mut inverse, Par::Seq, stack, usual);
                (order, info.transposition_count)
            }

            #[inline(never)]
            fn substitute_forwards(factors: MatRef<Self>, right: MatMut<Self>) {
                triangular::solve_unit_lower_triangular_in_place(factors, right, Par::Seq);
            }

            #[inline(never)]
            fn substitute_backwards(factors: MatRef<Self>, right: MatMut<Self>) {
                triangular::solve_upper_triangular_in_place(factors, right, Par::Seq);
            }
        }
    };
}

kernels!(f64);
kernels!(Complex64);
