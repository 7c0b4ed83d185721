//! One mode in one flat layer. With z measured outwards, its *state* (u, a ∂u/∂z) crosses a layer
//! of thickness h, where β² = k²n² − ξ², by the matrix
//!
//! ```text
//! [   cos βh       sin βh / aβ ]
//! [ −aβ sin βh       cos βh    ]
//! ```

use blochscat_fem::Medium;
use blochscat_legendre::gauss;
use num_complex::Complex64;

const I: Complex64 = Complex64::I;

/// (u, a ∂u/∂z).
pub type State = [Complex64; 2];

#[derive(Debug, Clone, Copy)]
pub struct Film {
    pub region: usize,
    pub medium: Medium,
    pub thickness: f64,
}

/// That matrix for some step, over exp |Im β · step| so that it cannot overflow.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Transfer {
    pub beta: Complex64,
    form: Form,
}

#[derive(Debug, Clone, Copy)]
enum Form {
    /// Its diagonal, its upper and its lower entry.
    Entries([Complex64; 3]),
    /// iaβ, its inverse, and half the factor of either wave. Behind a barrier the entries' rounding
    /// would stand in for the wave that dies out, and couple two guides by the root of it.
    Waves([Complex64; 4]),
}

impl Transfer {
    pub fn carry(&self, [u, flux]: State) -> State {
        match self.form {
            Form::Entries([diagonal, upper, lower]) => {
                [diagonal * u + upper * flux, diagonal * flux + lower * u]
            }
            Form::Waves([admittance, inverse, out, back]) => {
                let [out, back] = [out * (u + flux * inverse), back * (u - flux * inverse)];
                [out + back, admittance * (out - back)]
            }
        }
    }
}

impl Film {
    /// β, with Im β ≥ 0.
    pub(crate) fn beta(&self, wavenumber: f64, xi: Complex64) -> Complex64 {
        let k = wavenumber * self.medium.index;
        let beta = ((k - xi) * (k + xi)).sqrt();
        if beta.im < 0.0 { -beta } else { beta }
    }

    /// To the state a `step` further out.
    pub(crate) fn transfer(&self, beta: Complex64, step: f64) -> Transfer {
        let (phase, a) = (beta * step, self.medium.stiffness);
        if phase.im.abs() > 1.0 {
            let [out, back] = [I, -I].map(|sign| (sign * phase - phase.im.abs()).exp() / 2.0);
            return Transfer {
                beta,
                form: Form::Waves([I * a * beta, (I * a * beta).inv(), out, back]),
            };
        }
        // Without loss, a wave either turns or decays.
        let (sin, cos) = if phase.re == 0.0 { (0.0, 1.0) } else { phase.re.sin_cos() };
        let fallen = if phase.im == 0.0 { 0.0 } else { -(-2.0 * phase.im.abs()).exp_m1() / 2.0 };
        let (cosh, sinh) = (1.0 - fallen, fallen.copysign(phase.im));
        let sine = Complex64::new(sin * cosh, cos * sinh);
        let sine_over_beta = if phase == Complex64::ZERO { step.into() } else { sine / beta };
        let diagonal = Complex64::new(cos * cosh, -sin * sinh);
        Transfer { beta, form: Form::Entries([diagonal, sine_over_beta / a, -a * beta * sine]) }
    }

    /// Whether the two waves in it are too alike to be told apart.
    fn is_thin(&self, beta: Complex64) -> bool {
        beta.l1_norm() * self.thickness < 0.2
    }

    /// The wave that leaves the near face, and the one that leaves the far face. Neither grows.
    fn waves(&self, beta: Complex64, [near, far]: [State; 2]) -> [Complex64; 2] {
        let admittance = I * self.medium.stiffness * beta;
        [(near[0] + near[1] / admittance) / 2.0, (far[0] - far[1] / admittance) / 2.0]
    }

    /// The state at `depth`, from those on the two faces.
    pub(crate) fn at(&self, beta: Complex64, faces: [State; 2], depth: f64) -> State {
        if self.is_thin(beta) {
            return self.transfer(beta, depth).carry(faces[0]).map(|v| v * (beta.im * depth).exp());
        }
        let [out, back] = self.waves(beta, faces);
        let [out, back] =
            [out * (I * beta * depth).exp(), back * (I * beta * (self.thickness - depth)).exp()];
        [out + back, I * self.medium.stiffness * beta * (out - back)]
    }

    /// ∫ uv across the layer, for two fields with the same β.
    pub(crate) fn product(&self, beta: Complex64, fields: [[State; 2]; 2]) -> Complex64 {
        let width = self.thickness;
        if self.is_thin(beta) {
            let term = |&(t, weight): &(f64, f64)| {
                let [u, v] = fields.map(|faces| self.at(beta, faces, width * (1.0 + t) / 2.0)[0]);
                weight * width / 2.0 * u * v
            };
            return gauss(5).iter().map(term).sum();
        }
        let ([[a, b], [c, d]], across) =
            (fields.map(|faces| self.waves(beta, faces)), (I * beta * width).exp());
        (a * c + b * d) * (across * across - 1.0) / (2.0 * I * beta)
            + (a * d + b * c) * width * across
    }

    /// ∫ |u|² and ∫ |∂u/∂z|² across the layer.
    pub(crate) fn squares(&self, beta: Complex64, faces: [State; 2]) -> [f64; 2] {
        let width = self.thickness;
        if self.is_thin(beta) {
            return gauss(5).iter().fold([0.0; 2], |sums, &(t, weight)| {
                let [u, flux] = self.at(beta, faces, width * (1.0 + t) / 2.0);
                let squares = [u.norm_sqr(), (flux / self.medium.stiffness).norm_sqr()];
                [0, 1].map(|i| sums[i] + weight * width / 2.0 * squares[i])
            });
        }
        let ([out, back], decay, turn) =
            (self.waves(beta, faces), beta.im * width, beta.re * width);
        let each = if decay > 0.0 { -(-2.0 * decay).exp_m1() / (2.0 * decay) } else { 1.0 };
        let both = (-decay).exp() * if turn == 0.0 { 1.0 } else { turn.sin() / turn };
        let (apart, crossed) =
            ((out.norm_sqr() + back.norm_sqr()) * each, 2.0 * (out * back.conj()).re * both);
        [width * (apart + crossed), width * beta.norm_sqr() * (apart - crossed)]
    }
}
