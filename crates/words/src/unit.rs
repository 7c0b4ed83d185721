//! Units of length, as people and instruments spell them.

/// Each unit's symbol, its power of ten in metres, and its names without a plural s.
const UNITS: [(&str, i32, &[&str]); 9] = [
    ("km", 3, &["kilometer", "kilometre"]),
    ("m", 0, &["meter", "metre"]),
    ("cm", -2, &["centimeter", "centimetre"]),
    ("mm", -3, &["millimeter", "millimetre"]),
    ("µm", -6, &["um", "μm", "mum", "micron", "micrometer", "micrometre", "mikrometer"]),
    ("kÅ", -7, &["ka", "kang", "kiloangstrom", "kiloångström"]),
    ("nm", -9, &["nanometer", "nanometre"]),
    ("Å", -10, &["ang", "angstrom", "angstroem", "ångström"]),
    ("pm", -12, &["picometer", "picometre"]),
];

/// A unit of length.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unit(usize);

impl Unit {
    /// The unit with this symbol or name, in any letter case, singular or plural.
    pub fn named(word: &str) -> Option<Self> {
        let word = word.trim().to_lowercase();
        let singular = word.strip_suffix('s').filter(|stem| stem.len() > 3).unwrap_or(&word);
        let is = |(symbol, _, names): &(&str, i32, &[&str])| {
            symbol.to_lowercase() == word || names.contains(&singular)
        };
        UNITS.iter().position(is).map(Self)
    }
}

#[doc(hidden)]
impl Unit {
    pub const CENTIMETRE: Self = Self(2);
    pub const MICROMETRE: Self = Self(4);
    pub const NANOMETRE: Self = Self(6);
    pub const ANGSTROM: Self = Self(7);

    /// hc in eV nm, from the exact constants of the SI.
    pub const PLANCK: f64 = 1_239.841_984_332_002_6;

    pub fn symbols() -> String {
        UNITS.map(|unit| unit.0).join(", ")
    }

    /// Its length is ten to this power times that of `other`.
    pub fn decades_over(self, other: Self) -> i32 {
        UNITS[self.0].1 - UNITS[other.0].1
    }

    /// A length in this unit, expressed in `other`. Dividing by a whole power rounds only once.
    pub fn convert(self, value: f64, other: Self) -> f64 {
        match self.decades_over(other) {
            decades @ 0.. => value * 10f64.powi(decades),
            decades => value / 10f64.powi(-decades),
        }
    }
}

/// Its symbol.
impl std::fmt::Display for Unit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(UNITS[self.0].0)
    }
}
