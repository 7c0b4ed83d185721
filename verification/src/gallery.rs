//! The gallery: each example with its question, a number that answers it, and its picture.

use crate::study::Inverse;
use crate::{Error, Progress, Report};
use blochscat_io::columns::{cells, find};
use blochscat_io::{Record, ResonancesRecord};
use std::path::Path;
use std::process::Command;

/// An example, the column that answers its question, its picture, and that question.
const ENTRIES: &str = "\
paper        emitted                field-real      How much more does a source emit over the paper's surface and bump?
staircase    guided                 field-real      How much of a source's power does a hard staircase trap?
lamellar     scattering_width_above field-added     How strongly does one missing line scatter?
blazed       far_field_1_re         field-magnitude What field does a chipped blazed grating send back along the beam?
measured     efficiency_0           field-added     How much does a sampled profile reflect?
scan         efficiency_-1          field-added     How much goes into the order −1 of a grating that is known from a raw scan?
metal        absorbed               field-magnitude How much of an emitter's power does a pitted metal grating absorb?
particle     scattering_width_above field-added     How strongly does a dust particle on a wafer scatter?
slit-groove  flux_1                 field-magnitude How much light passes a slit that has a groove beside it?
missing-rod  scattering_width_below field-added     How much does a missing rod scatter forwards?
slab         guided                 field-real      How much of a source's power does a corrugated slab guide away?
sonar        probe_1_re             field-real      What does a sonar hear from a rippled sea bed with a buried pipe?
coupler      radiated               field-real      How much of a guided wave does a coupler send up?
plasmon      absorbed               field-magnitude How much does a silver grating absorb at its plasmon?
dipole       emitted                field-real      What is the Purcell factor 20 nm above gold?
cavity       q                      mode-1-real     What is the Q of a cavity in an endless row of rods?
silicon-line width                  fit             How wide is a silicon line, given its spectrum?
dent         depth                  shape           How deep is a dent, given its far field?
off-plane    efficiency_-2          field-intensity How much of a grazing X-ray beam does an off-plane grating blaze into one order?
polarisation-grating efficiency_below_-1 field-real  How much circular light does a liquid-crystal grating steer into one order?
ellipsometry width                  fit             How wide is a resist line, given Ψ and Δ at two azimuths?";

const HEAD: &str = "# Gallery

`blochscat example NAME --out .` writes each scene, and `cargo xtask gallery` rebuilds this page. Each number is checked
against a run that is at least 100 times tighter. A fitted one is checked against the value that its made-up data came
from. The names are those of a [sweep's columns](sweeps.md), or of a [resonance's](resonances.md).
";

/// The PNG file `bytes` at half its width and height.
fn halved(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info()?;
    let mut pixels = vec![0; reader.output_buffer_size().ok_or("the picture is too large")?];
    let info = reader.next_frame(&mut pixels)?;
    let ([width, height], stride) = ([info.width / 2, info.height / 2], info.line_size);
    let mean = |index: usize| {
        let (row, within) = (index / (3 * width as usize), index % (3 * width as usize));
        let first = 2 * row * stride + within / 3 * 6 + within % 3;
        // Six bits of each colour look the same, and take a third less room.
        ([0, 3, stride, stride + 3].map(|step| u16::from(pixels[first + step])).iter().sum::<u16>()
            / 4) as u8
            | 3
    };
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    encoder
        .write_header()?
        .write_image_data(&Vec::from_iter((0..3 * (width * height) as usize).map(mean)))?;
    Ok(file)
}

/// Runs the examples in `root` with `binary`, and writes their pictures. The report holds the page.
pub fn run(binary: &Path, root: &Path, progress: Progress) -> Result<Report, Error> {
    let (scratch, pictures) = (root.join("target/gallery"), root.join("docs/gallery"));
    std::fs::create_dir_all(&pictures)?;
    let command = |arguments: String, out: bool| -> Result<String, Error> {
        let mut command = Command::new(binary);
        command.args(arguments.split(' ')).arg("--json").current_dir(root.join("examples"));
        let output =
            if out { command.arg("--out").arg(&scratch) } else { &mut command }.output()?;
        if !output.status.success() {
            return Err(format!("{arguments}: {}", String::from_utf8_lossy(&output.stderr)).into());
        }
        Ok(String::from_utf8(output.stdout)?)
    };
    let (mut page, mut misses) = (HEAD.to_owned(), Vec::new());
    for (index, entry) in ENTRIES.lines().enumerate() {
        let words = Vec::from_iter(entry.split_whitespace());
        let ([name, column, picture], question) =
            ([0, 1, 2].map(|i| words[i]), words[3..].join(" "));
        progress(index, ENTRIES.lines().count(), name);
        let (answer, holds) = match Inverse::ALL.iter().find(|example| example.name == name) {
            Some(example) => fitted(example, column, &command)?,
            None if column == "q" => rung(name, &command)?,
            None => solved(name, column, &command)?,
        };
        misses.extend((!holds).then(|| format!("{name}: {column} = {answer}")));
        let drawn = std::fs::read(scratch.join(format!("{picture}.png")))?;
        std::fs::write(pictures.join(format!("{name}.png")), halved(&drawn)?)?;
        page += &format!(
            "\n## [{name}](../examples/{name}.toml)\n\n{question} `{column}` = {answer}.\n\n![{name}](gallery/{name}.png)\n"
        );
    }
    Ok(Report { summary: String::new(), files: vec![("gallery.md".to_owned(), page)], misses })
}

/// Runs the command with some arguments, and perhaps with `--out`, for its JSON.
type Run<'a> = &'a dyn Fn(String, bool) -> Result<String, Error>;

/// The answer, and whether it is the truth.
fn fitted(
    Inverse { name, truth, .. }: &Inverse,
    column: &str,
    run: Run,
) -> Result<(String, bool), Error> {
    let (free, (_, truth)) = (truth.map(|(name, _)| name).join(","), truth[0]);
    let json = run(format!("fit {name}.toml --data {name}.csv --free {free}"), true)?;
    let found = &serde_json::from_str::<serde_json::Value>(&json)?["parameters"][column];
    let [value, sigma] =
        ["value", "uncertainty"].map(|key| found[key].as_f64().unwrap_or(f64::NAN));
    let answer = format!("{value:.5} ± {sigma:.5}, where the truth is {truth}");
    Ok((answer, (value - truth).abs() <= 3.0 * sigma))
}

/// The tolerance of a check. One above the `estimate` could end on the same mesh, and check nothing.
fn tighter(tolerance: f64, estimate: f64) -> f64 {
    (tolerance / 100.0).min(estimate / 10.0)
}

/// The answer, and whether a tighter run bears it out.
fn solved(name: &str, column: &str, run: Run) -> Result<(String, bool), Error> {
    let found = Record::from_json(&run(format!("solve {name}.toml --files png"), true)?)?;
    let tolerance = tighter(found.tolerance, found.error_estimate);
    let tighter = run(format!("solve {name}.toml --tolerance {tolerance:e}"), false)?;
    let [value, exact] = [&found, &Record::from_json(&tighter)?]
        .map(|record| find(&cells(&record.results[0], true, true), column).unwrap_or(f64::NAN));
    let (gap, digits) = ((value - exact).abs(), -found.tolerance.log10().round() as usize);
    let answer = format!("{value:.digits$}, within {gap:.0e} of the tighter run");
    Ok((answer, gap <= found.tolerance * exact.abs().max(1.0)))
}

/// The same for the Q of the first resonance.
fn rung(name: &str, run: Run) -> Result<(String, bool), Error> {
    let search = |flags: &str, out: bool| -> Result<ResonancesRecord, Error> {
        Ok(serde_json::from_str(&run(format!("resonances {name}.toml{flags}"), out)?)?)
    };
    let found = search("", true)?;
    let tolerance = tighter(found.tolerance, found.error_estimate);
    let tighter = search(&format!(" --tolerance {tolerance:e}"), false)?;
    let [q, exact] = [&found, &tighter]
        .map(|record| record.resonances.first().and_then(|first| first.q).unwrap_or(f64::NAN));
    let gap = (q - exact).abs();
    Ok((format!("{q:.4}, within {gap:.0e} of the tighter run"), gap <= found.tolerance * exact))
}
