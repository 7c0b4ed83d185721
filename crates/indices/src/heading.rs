//! What a column of an index table holds, from the words of its heading.

use blochscat_tables::internal::words;
use blochscat_words::Unit;

/// c in nm Hz.
const LIGHT: f64 = 299_792_458e9;

/// The names that `columns` takes, for messages.
pub const NAMES: &str = "wavelength, energy, frequency, wavenumber, n, k, eps1, eps2, delta, beta, alpha, or \"\" to skip one";
pub const WAVELENGTH: &[&str] = &[
    "wavelength",
    "wavelengths",
    "wl",
    "lambda",
    "λ",
    "wvl",
    "wave",
    "wellenlänge",
    "wavel",
    "lam",
];

/// What tells the rows apart.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    /// In the unit that the heading gives, if it does.
    Wavelength(Option<Unit>),
    /// An energy, a frequency or a wavenumber: its unit, and its product with the wavelength in nm.
    Inverse(&'static str, f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Axis(Axis),
    N,
    K,
    /// The permittivity's real and imaginary part.
    Eps1,
    Eps2,
    /// Of X-ray optics: the index is 1 − δ + iβ.
    Delta,
    Beta,
    /// The absorption coefficient 4πk/λ, for each unit of length.
    Alpha(Option<Unit>),
}

impl std::fmt::Display for Quantity {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Axis(Axis::Wavelength(_)) => write!(formatter, "the wavelength"),
            Self::Axis(Axis::Inverse(unit, _)) => write!(formatter, "{unit}"),
            Self::N => write!(formatter, "n"),
            Self::K => write!(formatter, "k"),
            Self::Eps1 => write!(formatter, "Re ε"),
            Self::Eps2 => write!(formatter, "Im ε"),
            Self::Delta => write!(formatter, "δ = 1 − n"),
            Self::Beta => write!(formatter, "β = k"),
            Self::Alpha(unit) => write!(formatter, "α in 1/{}", unit.unwrap_or(Unit::CENTIMETRE)),
        }
    }
}

/// The unit of a heading.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    None,
    Length(Unit),
    PerLength(Unit),
    Inverse(Axis),
    /// One that is known to need a conversion that is not made, such as dB or rad/s.
    Foreign,
}

fn inverse(word: &str) -> Option<Axis> {
    Some(match word {
        "ev" => Axis::Inverse("the energy in eV", Unit::PLANCK),
        "mev" => Axis::Inverse("the energy in meV", 1e3 * Unit::PLANCK),
        "kev" => Axis::Inverse("the energy in keV", 1e-3 * Unit::PLANCK),
        "hz" => Axis::Inverse("the frequency in Hz", LIGHT),
        "ghz" => Axis::Inverse("the frequency in GHz", 1e-9 * LIGHT),
        "thz" => Axis::Inverse("the frequency in THz", 1e-12 * LIGHT),
        _ => return None,
    })
}

const PER_CENTIMETRE: Axis = Axis::Inverse("the wavenumber in 1/cm", 1e7);

/// In lower case, with each way of writing an inverse or a prime made one word.
fn plain(heading: &str) -> String {
    let mut text = heading.to_lowercase().replace('−', "-");
    let inverses = ["^{-1}", "^(-1)", "**-1", "^-1", "⁻¹", "-1"].map(|form| (form, " inverse "));
    let others = [("1/", " per "), ("(/", "( per "), ("[/", "[ per "), ("₁", "1"), ("₂", "2")];
    let primes = [("''", " imag "), ("″", " imag "), ("'", " real "), ("′", " real ")];
    let angstroms = ["(a)", "[a]", "(a°)"].map(|form| (form, " angstrom "));
    for (form, word) in inverses.into_iter().chain(others).chain(primes).chain(angstroms) {
        text = text.replace(form, word);
    }
    text
}

fn measure(words: &[&str]) -> Measure {
    let has = |names: &[&str]| words.iter().any(|word| names.contains(word));
    let length = words.iter().rev().find_map(|word| Unit::named(word));
    // A power of ten would be a factor on the numbers.
    let has_factor = words.iter().any(|word| word.starts_with("10") || word.starts_with("x10"));
    match (words.iter().find_map(|word| inverse(word)), length) {
        _ if has_factor || has(&["db", "rad", "omega", "ω", "mhz", "phz", "1e", "g"]) => {
            Measure::Foreign
        }
        (Some(axis), _) => Measure::Inverse(axis),
        (_, Some(unit)) if has(&["inverse", "per"]) => Measure::PerLength(unit),
        (_, Some(unit)) => Measure::Length(unit),
        _ => Measure::None,
    }
}

/// Whether `text` has a unit or a name that belongs to no table of wavelength, n and k.
pub fn speaks_of_others(text: &str) -> bool {
    let text = plain(text);
    let words: Vec<&str> = words(&text).collect();
    let is_other = |word: &&str| {
        !matches!(
            quantity(word),
            None | Some(Quantity::N | Quantity::K | Quantity::Axis(Axis::Wavelength(_)))
        )
    };
    matches!(measure(&words), Measure::PerLength(_)) || words.iter().any(is_other)
}

/// Nothing if it is not understood. An energy is in eV, a frequency in THz and a wavenumber in 1/cm
/// unless it says otherwise.
pub fn quantity(heading: &str) -> Option<Quantity> {
    let text = plain(heading);
    let words: Vec<&str> = words(&text).collect();
    let has = |names: &[&str]| words.iter().any(|word| names.contains(word));
    let is_imaginary = has(&["imag", "imaginary", "im", "i", "2"]);
    let part = |real, imaginary| Some(if is_imaginary { imaginary } else { real });
    let is_absorption = has(&["alpha", "α", "absorption", "abs"]) && !has(&["index"]);
    let is_wavenumber = has(&["wavenumber", "wavenumbers"]) || has(&["wave"]) && has(&["number"]);
    let axis = |axis| Some(Quantity::Axis(axis));
    let is_aside =
        has(&["error", "err", "sigma", "std", "uncertainty", "group", "depth", "length"]);
    if is_aside && !has(&["wave"]) {
        return None;
    }
    match measure(&words) {
        Measure::Foreign => None,
        Measure::Inverse(found) => axis(found),
        Measure::PerLength(unit) if is_absorption => Some(Quantity::Alpha(Some(unit))),
        Measure::PerLength(Unit::CENTIMETRE) if !has(&["extinction", "attenuation"]) => {
            axis(PER_CENTIMETRE)
        }
        Measure::PerLength(_) => None,
        Measure::Length(unit) => {
            let is_bare = words.iter().all(|word| Unit::named(word).is_some() || word.len() < 3);
            axis(Axis::Wavelength(Some(unit))).filter(|_| has(WAVELENGTH) || is_bare)
        }
        Measure::None if is_wavenumber => axis(PER_CENTIMETRE),
        Measure::None if has(WAVELENGTH) => axis(Axis::Wavelength(None)),
        Measure::None if has(&["energy"]) => axis(inverse("ev")?),
        Measure::None if has(&["frequency", "freq"]) => axis(inverse("thz")?),
        Measure::None if is_absorption => Some(Quantity::Alpha(None)),
        _ if has(&["eps1", "epsilon1", "e1", "ε1", "epsr", "er"]) && !is_imaginary => {
            Some(Quantity::Eps1)
        }
        _ if has(&["eps2", "epsilon2", "e2", "ε2", "epsi", "ei"]) => Some(Quantity::Eps2),
        _ if has(&["eps", "epsilon", "ε", "permittivity", "dielectric", "epsr"]) => {
            part(Quantity::Eps1, Quantity::Eps2)
        }
        _ if has(&["delta", "δ"]) => Some(Quantity::Delta).filter(|_| !has(&["n", "k", "deg"])),
        _ if has(&["beta", "β"]) => Some(Quantity::Beta),
        _ if has(&["k", "κ", "kappa", "extinction", "absorption", "ko", "ke", "ni"]) => {
            Some(Quantity::K)
        }
        _ if has(&["n", "index", "refractive", "refraction", "ri", "nr"])
            || has(&["no", "ne", "nx", "ny", "nz"])
            || has(&["real", "re", "imag", "imaginary", "im"]) =>
        {
            part(Quantity::N, Quantity::K)
        }
        _ => None,
    }
}

/// What `columns` calls a column, in the unit of its `heading` if the name itself has none.
pub fn named(name: &str, heading: &str) -> Option<Quantity> {
    let found = quantity(name)?;
    let measure_of = |text: &str| measure(&words(&plain(text)).collect::<Vec<_>>());
    Some(match (found, measure_of(heading)) {
        _ if measure_of(name) != Measure::None => found,
        (Quantity::Axis(Axis::Wavelength(_)), Measure::Length(unit)) => {
            Quantity::Axis(Axis::Wavelength(Some(unit)))
        }
        (Quantity::Axis(Axis::Inverse(..)), Measure::Inverse(axis)) => Quantity::Axis(axis),
        (Quantity::Alpha(_), Measure::PerLength(unit)) => Quantity::Alpha(Some(unit)),
        _ => found,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_are_understood_as_they_are_meant() {
        let cases = [
            ("the energy in eV", &["Energy(eV)", "E / eV", "photon energy", "hv [eV]"][..]),
            ("the wavenumber in 1/cm", &["Wavenumber (cm⁻¹)", "k (1/cm)", "Frequency [cm^-1]"]),
            ("the frequency in THz", &["f (THz)", "frequency_THz"]),
            ("the wavelength", &["Wavelength, µm", "nm", "λ [Å]", "Wave length", "lambda_um"]),
            ("n", &["n", "Au_n", "Re(n)", "n'", "Refractive index", "n_o"]),
            ("k", &["k", "Im(n)", "n''", "Extinction coefficient", "absorption index"]),
            ("Re ε", &["eps_real", "ε₁", "<e1>", "Re(epsilon)", "eps'", "Permittivity (real)"]),
            ("Im ε", &["eps_imag", "ε″", "e2", "Im(eps)", "epsilon_2", "eps_r''"]),
            ("α in 1/cm", &["alpha (1/cm)", "a(/cm) absorption", "Absorption coefficient (cm-1)"]),
            ("α in 1/µm", &["α [1/um]"]),
        ];
        for (meant, headings) in cases {
            for heading in headings {
                let found = quantity(heading).map(|found| found.to_string());
                assert_eq!(found.as_deref(), Some(meant));
            }
        }
        for heading in ["Psi", "R", "loss (dB/cm)", "omega (rad/s)", "n error", "alpha (10^4/cm)"] {
            assert_eq!(quantity(heading), None, "{heading}");
        }
    }
}
