//! Scenes that make no sense, and scenes beyond a limit.

use crate::common::{Folder, SCENE};

/// `SCENE` with `old` replaced by `new` must be refused at `line`, in a message with `words`.
#[track_caller]
fn refused(old: &str, new: &str, line: Option<usize>, words: &str) {
    assert!(SCENE.contains(old));
    let run = Folder::with(SCENE.replacen(old, new, 1)).run("check scene.toml").expect(2);
    assert!(run.out.is_empty() && run.err.contains(words), "{}", run.err);
    let place = line.map_or(String::new(), |line| format!("scene.toml:{line}:"));
    run.says(2, &place);
}

const HEIGHT: &str = "height = \"0.1*cos(2*pi*x)\"";
const PLANE: &str = "kind = \"plane\"\nangle = 10";

fn with_defects(defects: &str, line: usize, words: &str) {
    refused("[[source]]", &format!("[[defect]]\n{defects}\n[[source]]"), Some(line), words);
}

#[test]
fn a_mistake_is_shown_on_its_line() {
    refused("wavenumber", "wavenumbr", Some(2), "did you mean `wavenumber`?");
    refused("angle = 10", "angle = 10\ntolerance = 1e-3", Some(10), "belongs under [solver]");
    refused("\"plane\"", "\"plain\"", Some(8), "did you mean `plane`?");
    refused("period = 1", "period = 2*pi", Some(1), "TOML");
    refused("period = 1", "period = nan", Some(1), "finite");
    refused("= 7", "= -7", Some(2), "positive");
    refused("= 7", "= 7\nwavelength = 1", Some(3), "exclude each other");
    refused("2*pi*x", "6*x", Some(5), "does not repeat");
    refused("0.1*cos(2*pi*x)", "sqrt(cos(2*pi*x))", Some(5), "not finite");
    let knot = "points = [[0, 0], [0.8, 1], [0.8, 0], [0.2, 1], [0.2, 2], [0.9, 2], [1, 0]]";
    refused(HEIGHT, knot, Some(5), "crosses");
    let short = "points = [[0, 0], [0.5, 1], [0.9, 0]]";
    refused(HEIGHT, short, Some(5), "span 0.9 in x, but the period is 1");
    refused(HEIGHT, "file = \"missing.csv\"", Some(5), "missing.csv");
    let gain = "height = 0\nboundary = \"impedance\"\nadmittance = [-0.1, 1]";
    refused(HEIGHT, gain, Some(7), "sign convention");
    refused("angle = 10", "angle = 90", Some(9), "between -90 and 90");
    refused(PLANE, "kind = \"point\"\nat = [0, 0.05]", Some(9), "inside the wall");
    refused(PLANE, "kind = \"point\"\nat = [0, 0.5]", Some(12), "on a point source");
    refused(PLANE, "kind = \"herglotz\"\ndensity = \"1/theta\"", Some(9), "density");
    refused("[[0, 0.5]]", "[\n[0, 0.5],\n[7, 0]]", Some(14), "inside the wall");
    refused("[output]", "[solver]\ntop = 0.05\n[output]", Some(12), "above the surface");
    with_defects("from = 0\nto = 1\noffset = 0.2", 10, "does not meet the surface");
    with_defects("points = [[0, 0.1], [0.5, 0.3]]", 8, "does not meet the surface");
    let two =
        "from = 0\nto = 1\noffset = \"x*(1 - x)\"\n[[defect]]\npoints = [[0.5, -0.1], [2, 0.1]]";
    with_defects(two, 12, "overlaps");
    with_defects("points = [[0, 0.1], [-1.5, 0], [0.5, -0.1]]", 8, "crosses");
}

#[test]
fn a_limit_names_its_setting() {
    refused("= 7", "= 7e6", Some(2), "wavenumber times the period");
    refused("= 7", "= 2900", None, "raise memory");
    refused("0.1*cos(2*pi*x)", &"0+".repeat(6000), Some(5), "longer than the limit");
    refused("0.1*cos(2*pi*x)", &"(".repeat(5000), Some(5), "nested deeper");
    refused("[[0, 0.5]]", "[[0, 0.5], [1e6, 1]]", Some(12), "limit is 20000");
    let huge = "field = { x = [0, 1], y = [0, 1], pixels = 1e9 }";
    refused("probes = [[0, 0.5]]", huge, Some(12), "pixels");
    refused("[output]", "[solver]\ntolerance = 1e-20\n[output]", Some(12), "tolerance must lie");
    refused("[output]", "[solver]\ntop = 1e5\n[output]", Some(12), "lower top");
    refused("[output]", &"#".repeat(5 << 20), None, "larger than the limit");
    with_defects("from = 0\nto = 1e4\noffset = \"0\"", 10, "periods wide");
    Folder::with(SCENE).run("sweep scene.toml --vary angle=0:1:9999999 --out out").says(2, "COUNT");
}

#[test]
fn a_mistake_in_the_materials_gets_its_line_and_its_cure() {
    const GLASS: &str = "wavelength = 1\npolarisation = \"E\"\n[surface]\nheight = 0\nmaterial = 1.5\n[[source]]\nkind = \"plane\"\nangle = 0\n";
    let layer = |keys: &str| format!("material = 1.5\n[[layer]]\n{keys}\nmaterial = 2");
    let bow =
        "material = 1.5\n[[defect]]\npolygon = [[0, 0], [1, 1], [1, 0], [0, 1]]\nmaterial = 2";
    let lossy = "[1.5, 0.1]\n[[source]]\nfrom = \"below\"";
    for (old, new, line, words) in [
        ("1.5", "[1.5, -0.1]", 5, "sign convention"),
        ("[surface]", "cover = [1.3, 0.1]\n[surface]", 3, "lossless"),
        ("1.5\n[[source]]", lossy, 7, "lossless"),
        ("polarisation = \"E\"\n", "", 4, "polarisation"),
        ("[surface]", "cover = { density = 2, speed = 1 }\n[surface]", 6, "fluid"),
        ("1.5", "1.5\nboundary = \"hard\"", 6, "exclude each other"),
        ("material = 1.5", bow, 7, "crosses"),
        ("material = 1.5", &layer("thickness = 0"), 7, "positive"),
        ("\"plane\"\nangle = 0", "\"point\"\nat = [0, 0]", 8, "interface"),
    ] {
        let folder = Folder::with(GLASS.replacen(old, new, 1));
        let said = folder.run("solve scene.toml").expect(2).err;
        assert!(said.contains(words) && said.contains(&format!("scene.toml:{line}:")), "{said}");
    }
}

#[test]
fn a_habit_from_elsewhere_gets_its_cure() {
    refused("= 7", "= 633nm", Some(2), "unit");
    refused("= 7", "= 0,6", Some(2), "a point, not a comma");
    refused("2*pi*x", "2pi*x", Some(5), "2*pi");
    for (name, cure) in [("TE", "soft"), ("pec", "conductor"), ("rigid", "hard")] {
        refused(HEIGHT, &format!("{HEIGHT}\nboundary = \"{name}\""), Some(6), cure);
    }
    let two = "from = 0\nto = 1\noffset = 0\n[[defect]]\nfrom = 2\nto = 3\noffset = 1";
    with_defects(two, 14, "meet");
    Folder::new().write("s.toml", format!("# a\u{2028}b\n{SCENE}")).run("check s.toml").expect(0);
}
