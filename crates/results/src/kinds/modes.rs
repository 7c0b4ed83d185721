//! What goes into each guided mode.

use crate::item::{Store, Stored};
use crate::shown::{Group, Sheet, Shown, Style, Table};
use blochscat_design::Complex64;

item! {
    /// The part of a guided wave that leaves in one guided mode.
    ///
    /// Each mode has unit power, and its phase is that at x = 0 of the order that reaches furthest into
    /// the cover. Without loss or leak, the mode that runs the other way is its complex conjugate.
    /// A leaky mode has its magnitude at the end of the defects where it leaves them.
    ModeShare {
        /// The amplitude that goes back. Its squared magnitude is its share of the power.
        judged reflection: Complex64,
        /// The amplitude that goes on.
        judged transmission: Complex64,
    }
}

item! {
    /// The power that goes into one guided mode: as a share of a beam's, or in the unit of
    /// [`Power`](crate::Power).
    Launched {
        /// Towards +x.
        judged plus_x: f64,
        /// Towards −x.
        judged minus_x: f64,
    }
}

pub mod stored {
    use serde::{Deserialize, Serialize};

    #[derive(Debug, Clone, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct ModeShare {
        /// Its place in `guided_modes` and on through `leaky_modes`, from 1.
        pub mode: usize,
        pub reflected: f64,
        pub transmitted: f64,
        pub reflection: [f64; 2],
        pub transmission: [f64; 2],
    }

    #[derive(Debug, Clone, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Launched {
        /// Its place in `guided_modes` and on through `leaky_modes`, from 1.
        pub mode: usize,
        pub plus_x: f64,
        pub minus_x: f64,
    }
}

impl Store for ModeShare {
    type Stored = stored::ModeShare;

    fn store(&self, index: usize, value: Option<&Self>) -> Self::Stored {
        // The rate of |c|² is 2 Re(c̄ c′).
        let power = |part: fn(&Self) -> Complex64| {
            value.map_or(part(self).norm_sqr(), |value| 2.0 * (part(value).conj() * part(self)).re)
        };
        stored::ModeShare {
            mode: index + 1,
            reflected: power(|share| share.reflection),
            transmitted: power(|share| share.transmission),
            reflection: self.reflection.stored(),
            transmission: self.transmission.stored(),
        }
    }
}

impl Store for Launched {
    type Stored = stored::Launched;

    fn store(&self, index: usize, _: Option<&Self>) -> Self::Stored {
        stored::Launched { mode: index + 1, plus_x: self.plus_x, minus_x: self.minus_x }
    }
}

impl Shown for &[stored::ModeShare] {
    fn columns(&self, _: &str, sheet: &mut Sheet) {
        for &stored::ModeShare { mode, reflected, transmitted, .. } in *self {
            sheet.set(Group::Modes, mode as i64, format!("mode_{mode}_reflected"), reflected);
            sheet.set(Group::Modes, mode as i64, format!("mode_{mode}_transmitted"), transmitted);
        }
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let head = "mode,reflected,transmitted,reflection_re,reflection_im,transmission_re,transmission_im";
        let row = |m: &stored::ModeShare| {
            [&[m.mode as f64, m.reflected, m.transmitted][..], &m.reflection, &m.transmission]
                .concat()
        };
        Table::new(name, head, self.iter().map(row))
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        let both = |m: &stored::ModeShare| {
            [("reflected", m.reflected), ("transmitted", m.transmitted)]
                .map(|(name, share)| style.share(&format!("{}: {name}", m.mode), share))
        };
        self.iter().flat_map(both).collect()
    }
}

impl Shown for &[stored::Launched] {
    fn columns(&self, _: &str, sheet: &mut Sheet) {
        for &stored::Launched { mode, plus_x, minus_x } in *self {
            sheet.set(Group::Modes, mode as i64, format!("mode_{mode}_plus_x"), plus_x);
            sheet.set(Group::Modes, mode as i64, format!("mode_{mode}_minus_x"), minus_x);
        }
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let rows = self.iter().map(|share| [share.mode as f64, share.plus_x, share.minus_x]);
        Table::new(name, "mode,plus_x,minus_x", rows)
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        let both = |m: &stored::Launched| {
            [("+x", m.plus_x), ("-x", m.minus_x)]
                .map(|(side, share)| style.share(&format!("{}: towards {side}", m.mode), share))
        };
        self.iter().flat_map(both).collect()
    }
}
