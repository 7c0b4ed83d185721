//! A few real fields that stand for a whole space, and the forms K, M and W on them.
//!
//! A quasi-periodic field is V₀c + e^{iαΛ}V₁c. V₀ is zero on the right side, and V₁ is zero everywhere
//! else, and repeats the left side there. So a cell keeps the c of V₀ as its left side, and those of V₁
//! as its right. Real fields keep its matrix symmetric, and keep the balance of power exact.

use crate::cell::fixed_unknowns;
use crate::operator::Operator;
use crate::pieces::Piece;
use crate::white::WhiteLoad;
use crate::{Error, Filling, Side, Space, Wall};
use blochscat_linalg::{Dense, Matrix, RealLinear};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The triangles of one task.
const PART: usize = 256;

/// Those fields, with the forms on them.
#[derive(Debug, Clone)]
pub struct Subspace {
    pub(crate) space: Arc<Space>,
    /// V₀. Its columns are orthonormal.
    basis: Matrix<f64>,
    /// The unknowns on the left and on the right side, in pairs; and those that stay zero.
    sides: [Vec<usize>; 2],
    fixed: Vec<usize>,
    /// For each part of the [operator's terms](Operator::terms): K and M, a wall's zero and W, or a twist
    /// and zero; on the columns of V₀ and then of V₁.
    forms: BTreeMap<usize, [Matrix<f64>; 2]>,
    /// The draws of white noise on those columns.
    white: Matrix<Complex64>,
    /// So many of the last columns are random. A solution that needs them is not in the others.
    pub guards: usize,
    /// Whether it holds the waves that run back along each order. The orders' error is then the
    /// square of a field's.
    pub has_adjoints: bool,
}

/// Some triangles of one region, or some edges of its border or of one wall.
struct Part {
    /// Its place among the terms.
    term: usize,
    /// Whether it touches the right side, so that V₁ is not zero in it.
    is_last: bool,
    unknowns: Vec<usize>,
    /// Each one's places among those, and its K on top of its M.
    elements: Vec<(Vec<usize>, Matrix<f64>)>,
}

/// What a subspace needs while it grows: the matrices of all triangles.
pub struct Forms {
    parts: Vec<Part>,
    /// The draws of white noise, on all unknowns.
    pub white: Matrix<Complex64>,
}

impl Part {
    fn new(term: usize, is_last: bool, mut elements: Vec<(Vec<usize>, Matrix<f64>)>) -> Self {
        let mut unknowns = Vec::from_iter(elements.iter().flat_map(|element| &element.0).copied());
        unknowns.sort_unstable();
        unknowns.dedup();
        for unknown in elements.iter_mut().flat_map(|element| &mut element.0) {
            *unknown = unknowns.partition_point(|other| other < unknown);
        }
        Self { term, is_last, unknowns, elements }
    }

    /// K times `fields` on its unknowns, and beside that M times them.
    fn times(&self, fields: &Matrix<f64>) -> Matrix<f64> {
        let (all, width) = (Vec::from_iter(0..fields.cols()), fields.cols());
        let mut sums = Matrix::zeros(fields.rows(), 2 * width);
        for (places, matrix) in &self.elements {
            let product = matrix.times(&fields.select(places, &all));
            for (index, values) in product.data().chunks(places.len()).enumerate() {
                let sum = sums.col_mut(index % 2 * width + index / 2);
                places.iter().zip(values).for_each(|(&place, value)| sum[place] += value);
            }
        }
        sums
    }
}

impl Forms {
    /// Only the components, the soft walls and the strength of the noise are taken from `operator`.
    pub fn new(space: &Space, operator: &Operator) -> Result<Self, Error> {
        let mut is_right = vec![false; space.size()];
        space.along(Side::Right).into_iter().for_each(|unknown| is_right[unknown] = true);
        let (mut groups, regions) = (BTreeMap::<_, Vec<_>>::new(), operator.regions());
        for (triangle, corners) in space.mesh().triangles().iter().enumerate() {
            let (is_last, region) =
                (corners.iter().any(|&corner| is_right[corner]), space.mesh().regions()[triangle]);
            let mut add = |term: usize, piece: Piece, wall: Option<usize>| {
                groups.entry((term, is_last)).or_default().push((triangle, piece, wall))
            };
            for (c, fillings) in operator.components.iter().enumerate() {
                for side in 0..3 {
                    let wall = space.wall_beyond(space.edges[triangle][side].0);
                    let wall = wall.filter(|&wall| fillings[wall] != Filling::Wall(Wall::Soft));
                    wall.into_iter()
                        .for_each(|wall| add(c * regions + wall, Piece::Component(c), Some(side)));
                }
                add(c * regions + region, Piece::Component(c), None);
            }
            let border = space.on_border(triangle).filter(|_| !operator.twists.is_empty());
            border.for_each(|side| add(2 * regions + region, Piece::Twist(side), None));
        }
        let element = |&(triangle, piece, wall): &(usize, Piece, Option<usize>)| {
            let unknowns = space.unknowns_in(triangle, piece, operator);
            let (size, mut both) =
                (unknowns.len(), Matrix::zeros(2 * unknowns.len(), unknowns.len()));
            match (piece, wall) {
                (_, Some(side)) => both.add_block(
                    [size, 0],
                    &space.wall_matrix(triangle, side, |_, [dx, dy]| dx.hypot(dy)),
                ),
                (Piece::Twist(side), _) => {
                    both.add_block([0, 0], &space.twist_matrix(triangle, side))
                }
                _ => {
                    both.add_block([0, 0], &space.volume_matrix(triangle, 1.0, 0.0)?.0);
                    both.add_block([size, 0], &space.volume_matrix(triangle, 0.0, 1.0)?.0);
                }
            }
            Ok((unknowns, both))
        };
        let parts = Vec::from_iter(
            groups.iter().flat_map(|(&key, all)| all.chunks(PART).map(move |some| (key, some))),
        );
        let parts = parts.into_par_iter().map(|((term, is_last), some)| {
            Ok(Part::new(term, is_last, some.iter().map(element).collect::<Result<_, Error>>()?))
        });
        let white = WhiteLoad::draw(space, operator, WhiteLoad::DRAWS)
            .get(&Vec::from_iter(0..operator.components.len() * space.size()));
        Ok(Self { parts: parts.collect::<Result<_, Error>>()?, white })
    }

    /// Each column of `fields` times the matrix of its own operator.
    pub fn times(&self, fields: &Matrix<Complex64>, operators: &[&Operator]) -> Matrix<Complex64> {
        let (width, parts) = (fields.cols(), fields.parts());
        let all = Vec::from_iter(0..parts.cols());
        let of_part = |part: &Part| part.times(&parts.select(&part.unknowns, &all));
        let mut loads = Matrix::zeros(fields.rows(), width);
        let terms = Vec::from_iter(operators.iter().map(|operator| operator.terms()));
        for (part, products) in
            self.parts.iter().zip(Vec::from_par_iter(self.parts.par_iter().map(of_part)))
        {
            for (j, terms) in terms.iter().enumerate() {
                let [a, b] = terms[part.term];
                let ([k_re, k_im, m_re, m_im], load) =
                    ([0, 1, 2, 3].map(|block| products.col(block * width + j)), loads.col_mut(j));
                for (i, &unknown) in part.unknowns.iter().enumerate() {
                    load[unknown] +=
                        a * Complex64::new(k_re[i], k_im[i]) + b * Complex64::new(m_re[i], m_im[i]);
                }
            }
        }
        loads
    }
}

impl Subspace {
    /// One with no fields, for operators that have the soft walls of this one.
    pub fn empty(space: Arc<Space>, operator: &Operator) -> Self {
        let size = operator.components.len() * space.size();
        let sides = [Side::Left, Side::Right]
            .map(|side| space.in_components(space.along(side), operator.components.len()));
        let (fixed, basis) = (fixed_unknowns(&space, operator), Matrix::zeros(size, 0));
        let white = Matrix::zeros(0, WhiteLoad::DRAWS);
        Self {
            space,
            basis,
            sides,
            fixed,
            forms: BTreeMap::new(),
            white,
            guards: 0,
            has_adjoints: false,
        }
    }

    /// The number of its fields.
    pub fn size(&self) -> usize {
        self.basis.cols()
    }

    /// V₀ along the top or the bottom, from its left corner to just before its right one.
    pub fn trace(&self, side: Side) -> Matrix<f64> {
        let along = self.space.along(side);
        let unknowns = self.space.in_components(
            along[..along.len() - 1].to_vec(),
            self.basis.rows() / self.space.size(),
        );
        self.basis.select(&unknowns, &Vec::from_iter(0..self.size()))
    }

    /// The `columns` of V₀ on these `unknowns`, and beside them those of V₁ if they may `reach_right`.
    fn rows(&self, unknowns: &[usize], columns: &[usize], reach_right: bool) -> Matrix<f64> {
        let here = self.basis.select(unknowns, columns);
        if !reach_right {
            return here;
        }
        let ([left, right], mut both) =
            (&self.sides, Matrix::zeros(unknowns.len(), 2 * columns.len()));
        both.add_block([0, 0], &here);
        for (row, unknown) in unknowns.iter().enumerate() {
            let Some(place) = right.iter().position(|other| other == unknown) else { continue };
            columns.iter().enumerate().for_each(|(j, &column)| {
                both[(row, columns.len() + j)] = self.basis[(left[place], column)]
            });
        }
        both
    }

    /// The fields with the values `kept`, on all unknowns.
    pub fn fields(&self, kept: &Matrix<Complex64>) -> Matrix<Complex64> {
        let ([left, right], size) = (&self.sides, self.size());
        let mut fields = f64::on_complex(&kept.row_block(0..size), |kept| self.basis.times(kept));
        let side = self.basis.select(left, &Vec::from_iter(0..size));
        fields.set_rows(
            right,
            &f64::on_complex(&kept.row_block(size..2 * size), |kept| side.times(kept)),
        );
        fields
    }

    /// The same on some `unknowns`.
    pub(crate) fn fields_on(
        &self,
        unknowns: &[usize],
        kept: &Matrix<Complex64>,
    ) -> Matrix<Complex64> {
        if unknowns.len() > self.basis.rows() / 8 {
            return self.fields(kept).select(unknowns, &Vec::from_iter(0..kept.cols()));
        }
        f64::on_complex(kept, |kept| {
            self.rows(unknowns, &Vec::from_iter(0..self.size()), true).times(kept)
        })
    }

    /// `loads` on all unknowns, as loads on the kept ones.
    pub(crate) fn tested(&self, loads: &Matrix<Complex64>) -> Matrix<Complex64> {
        let ([left, right], size, all) =
            (&self.sides, self.size(), Vec::from_iter(0..loads.cols()));
        let (mut kept, side) =
            (Matrix::zeros(2 * size, all.len()), self.basis.select(left, &Vec::from_iter(0..size)));
        kept.add_block([0, 0], &f64::on_complex(loads, |loads| self.basis.transpose_times(loads)));
        kept.add_block(
            [size, 0],
            &f64::on_complex(&loads.select(right, &all), |loads| side.transpose_times(loads)),
        );
        kept
    }

    /// Moves what the column `j` of `loads` has on the right side to the left, times `phase`.
    pub fn fold(&self, loads: &mut Matrix<Complex64>, j: usize, phase: Complex64) {
        for (&left, &right) in self.sides[0].iter().zip(&self.sides[1]) {
            let moved = std::mem::take(&mut loads[(right, j)]);
            loads[(left, j)] += phase * moved;
        }
    }

    /// Adds what is new in the real and the imaginary parts of `fields`, as far as that is above 1.
    pub fn grow(&mut self, forms: &Forms, fields: &Matrix<Complex64>) {
        let (before, mut parts) = (self.size(), fields.parts());
        for j in 0..parts.cols() {
            self.sides[1].iter().chain(&self.fixed).for_each(|&unknown| parts[(unknown, j)] = 0.0);
        }
        self.basis.extend_orthonormal(parts);
        let (size, new) = (self.size(), Vec::from_iter(before..self.size()));
        let of_part = |part: &Part| {
            let products = part.times(&self.rows(&part.unknowns, &new, part.is_last));
            self.rows(&part.unknowns, &Vec::from_iter(0..size), part.is_last)
                .transpose_times(&products)
        };
        let added =
            Vec::from_par_iter(forms.parts.par_iter().filter(|_| size > before).map(of_part));
        let moved = Vec::from_iter((0..before).chain(size..size + before));
        for form in self.forms.values_mut().flatten() {
            let old = std::mem::replace(form, Matrix::zeros(2 * size, 2 * size));
            form.add_at(&moved, &old);
        }
        for (part, added) in forms.parts.iter().zip(added) {
            let both = self
                .forms
                .entry(part.term)
                .or_insert_with(|| [0; 2].map(|_| Matrix::zeros(2 * size, 2 * size)));
            for column in 0..added.cols() {
                let (form, place) =
                    (&mut both[2 * column / added.cols()], column % (added.cols() / 2));
                let j = new[place % new.len()] + place / new.len() * size;
                for (i, &value) in added.col(column).iter().enumerate() {
                    // Two new fields meet twice.
                    let share = if i % size < before { value } else { value / 2.0 };
                    form[(i, j)] += share;
                    form[(j, i)] += share;
                }
            }
        }
        self.white = self.tested(&forms.white);
    }

    /// The matrix of `operator`.
    pub(crate) fn matrix(&self, operator: &Operator) -> Dense {
        let all = operator.terms();
        let terms = self.forms.iter().flat_map(|(&term, forms)| all[term].into_iter().zip(forms));
        let sum = |part: fn(Complex64) -> f64| {
            let mut sum = Matrix::zeros(2 * self.size(), 2 * self.size());
            terms
                .clone()
                .filter(|term| part(term.0) != 0.0)
                .for_each(|(term, form)| sum.add_scaled(part(term), form));
            sum
        };
        let real = sum(|term| term.re);
        if terms.clone().all(|(term, _)| term.im == 0.0) {
            return Dense::Real(real);
        }
        let imaginary = sum(|term| term.im);
        let entries =
            real.data().iter().zip(imaginary.data()).map(|(&re, &im)| Complex64::new(re, im));
        Dense::Complex(Matrix::from_vec(real.rows(), real.cols(), entries.collect()))
    }

    pub(crate) fn white_load(&self) -> WhiteLoad {
        WhiteLoad { kept: self.white.clone(), work: vec![Complex64::ZERO; WhiteLoad::DRAWS] }
    }

    /// What a `region` of `operator` takes from the field with the values `kept`.
    pub(crate) fn loss(&self, kept: &Matrix<Complex64>, operator: &Operator, region: usize) -> f64 {
        let (parts, all) = (kept.parts(), operator.terms());
        let own = self.forms.iter().filter(|(term, _)| *term % operator.regions() == region);
        let terms = own.flat_map(|(&term, forms)| all[term].into_iter().zip(forms));
        let lossy = terms.filter(|(term, _)| term.im != 0.0);
        lossy
            .map(|(term, form)| -term.im * parts.column_products(&form.times(&parts)).sum::<f64>())
            .sum()
    }
}
