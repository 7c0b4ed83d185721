//! What an ellipsometer measures of the order 0 in reflection.
//!
//! It all follows from that order's matrices. Ψ and Δ are not smooth where an amplitude vanishes,
//! so they are never compared or interpolated themselves, and are put in last.

use crate::shown::{Group, Sheet, Shown, Style, Table};
use crate::{Order, SourceResult};
use blochscat_design::Complex64;

/// A Δ this little below 0°, in radians, is 0° and not 360°.
const WRAP: f64 = 1e-7;

stored_item! {
    /// The order 0 in reflection, as ellipsometers give it: r_pp/r_ss = tan Ψ e^{−iΔ}.
    Ellipsometry {
        /// Ψ, in degrees.
        follows psi: f64,
        /// Δ, from 0 to 360 degrees.
        follows delta: f64,
        /// The Mueller matrix, over its first entry.
        follows mueller: [[f64; 4]; 4],
    }
}

pub(super) fn mueller_names() -> impl Iterator<Item = String> {
    (1..=4).flat_map(|i| (1..=4).map(move |j| format!("mueller_{i}{j}")))
}

/// The means of |r_pp|², of |r_ss|² and of r_pp r̄_ss, which are linear in a Mueller matrix.
fn means(m: [[f64; 4]; 4]) -> (f64, f64, Complex64) {
    let [even, odd] = [m[0][0] + m[1][1], m[0][1] + m[1][0]];
    (
        (even + odd) / 2.0,
        (even - odd) / 2.0,
        Complex64::new(m[2][2] + m[3][3], m[3][2] - m[2][3]) / 2.0,
    )
}

impl Ellipsometry {
    /// Those means for an `order`. A Jones matrix has more digits of a small one.
    fn means(order: &Order) -> Option<(f64, f64, Complex64)> {
        let coherent =
            order.jones.map(|[[pp, _], [_, ss]]| (pp.norm_sqr(), ss.norm_sqr(), pp * ss.conj()));
        coherent.or(order.mueller.map(means))
    }

    /// There is none if nothing is reflected.
    fn of(order: &Order) -> Option<Self> {
        let (mueller, (pp, ss, both)) =
            (order.mueller.filter(|m| m[0][0] > 0.0)?, Self::means(order)?);
        let psi = pp.max(0.0).sqrt().atan2(ss.max(0.0).sqrt());
        let delta = if both.arg() > WRAP {
            std::f64::consts::TAU - both.arg()
        } else {
            0.0_f64.max(-both.arg())
        };
        Some(Self::new(
            psi.to_degrees(),
            delta.to_degrees(),
            mueller.map(|row| row.map(|v| v / mueller[0][0])),
        ))
    }

    /// Its rates, given the `rates` of its `order`.
    fn rates(&self, order: &Order, rates: &Order) -> Option<Self> {
        let (first, mueller) = (order.mueller?[0][0], rates.mueller?);
        // The rate of log(r_pp/r_ss).
        let log = match order.jones.zip(rates.jones) {
            Some((jones, rates)) => rates[0][0] / jones[0][0] - rates[1][1] / jones[1][1],
            None => {
                let [(pp, ss, both), rate] = [order.mueller?, mueller].map(means);
                Complex64::new((rate.0 / pp - rate.1 / ss) / 2.0, (rate.2 / both).im)
            }
        };
        let entry =
            |i: usize, j: usize| (mueller[i][j] - self.mueller[i][j] * mueller[0][0]) / first;
        let psi = log.re * (2.0 * self.psi).to_radians().sin() / 2.0;
        let entries = [0, 1, 2, 3].map(|i| [0, 1, 2, 3].map(|j| entry(i, j)));
        log.is_finite().then(|| Self::new(psi.to_degrees(), -log.im.to_degrees(), entries))
    }
}

#[doc(hidden)]
impl SourceResult {
    fn specular(&self, is_from_below: bool) -> Option<Order> {
        let orders = if is_from_below { &self.orders_below } else { &self.orders };
        orders.iter().find(|order| order.order == 0).copied()
    }

    fn set_ellipsometry(&mut self, ellipsometry: Option<Ellipsometry>) {
        (self.psi, self.delta) = ellipsometry.map(|own| (own.psi, own.delta)).unzip();
        self.ellipsometry = ellipsometry;
    }

    /// Puts in Ψ, Δ and their rates if they are `wanted`, and else takes them out.
    pub fn renew_ellipsometry(&mut self, wanted: bool) {
        let (below, order) =
            (self.is_from_below, self.specular(self.is_from_below).filter(|_| wanted));
        let own = order.as_ref().and_then(Ellipsometry::of);
        self.set_ellipsometry(own);
        for rates in
            self.derivatives.iter_mut().filter_map(|derivative| derivative.rates.as_mut().ok())
        {
            let pair = order.zip(rates.specular(below));
            rates.set_ellipsometry(
                own.zip(pair).and_then(|(own, (order, rates))| own.rates(&order, &rates)),
            );
        }
    }
}

fn cells(own: &stored::Ellipsometry) -> impl Iterator<Item = (String, f64)> {
    let names = ["psi", "delta"].map(str::to_owned).into_iter().chain(mueller_names());
    names.zip([own.psi, own.delta].into_iter().chain(own.mueller.concat()))
}

impl Shown for &[stored::Ellipsometry] {
    fn columns(&self, _: &str, sheet: &mut Sheet) {
        for ((name, value), rank) in self.iter().flat_map(cells).zip(0..) {
            sheet.set(Group::Polarised, rank, name, value);
        }
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let (names, values): (Vec<_>, Vec<_>) = self.iter().flat_map(cells).unzip();
        Table::new(name, &names.join(","), self.iter().map(|_| &values))
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        let style = Style { digits: style.digits.saturating_sub(2), ..*style };
        self.iter()
            .flat_map(|own| [style.share("Ψ", own.psi) + "°", style.share("Δ", own.delta) + "°"])
            .collect()
    }
}
