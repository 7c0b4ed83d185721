//! Profiles as people and instruments save them.

use crate::profile::from_text;
use crate::{Options, Point};
use blochscat_words::Unit;
use std::path::Path;

fn read(text: &str) -> Result<Vec<Point>, String> {
    let options = Options { period: Some(2.0), ..Options::default() };
    Ok(from_text(text, Path::new("scan.csv"), &options)?.points)
}

#[test]
fn every_way_of_saving_gives_the_same_points() {
    let files = [
        "0,0.5\n0.5,1\n1,-0.25\n1.5,0\n2,0.5",
        "Scan 12 of 2026\n# tip: 7\n\nX;Y\n0;0,5\n0,5;1\n;\n1;-0,25\n1,5;0\n",
        "x [µm]\tHeight [µm]\n0\t0.5\t\n0.5\t1\t\n1\t−0.25\t\n1.5\t0\t\n",
        "Points: 5\n  2  0,5\n 1,5 0\n 1 -0,25\n 0,5 1 # crest\n 0 0,5\n",
        "\"Y\",\"X\"\n\"0,5\",\"0\"\n\"1\",\"0,5\"\n\"-0,25\",\"1\"\n\"0\",\"1,5\"\n",
        ",x,y\n0,0,5e-1\n1,.5,1\n2,1,-2.5D-1\n3,1.5,0\n4,2.00001,0.5\n",
        "X1,Y1\n0,0.5\n0.5,1\n1,-0.25\n1.5,0",
        "4\n0 0.5\n0.5 1\n1 -0.25\n1.5 0",
        "X,Y,Topography\n0,7,0.5\n0.5,7,1\n1,7,-0.25\n1.5,7,0",
        "x,y,z\n7,0,0.5\n7,0.5,1\n7,1,-0.25\n7,1.5,0",
        "x,y,z\n0,0.5,0\n0.5,1,0\n1,-0.25,0\n1.5,0,0",
        "M. Cursor,Pos: 0.5 nm\n\nScan Data\nLateral um,Raw Micrometer,\n0,0.5,,\n0.5,1,,\n1,-0.25,,\n1.5,0,,",
        "sep=;\n;x;y;note\n;0;0.5;a\n;0.5;1;b\n;1;-0.25;c\n;1.5;0;d\n",
    ];
    for text in files {
        let points = vec![[0.0, 0.5], [0.5, 1.0], [1.0, -0.25], [1.5, 0.0], [2.0, 0.5]];
        assert_eq!(read(text), Ok(points), "{text}");
    }
}

#[test]
fn damage_and_doubt_are_named() {
    let cases = [
        ("x,y\n0,0\n0.5,oops\n1,0\n2,0", "line 3"),
        ("x,y\n0,O.5\n0.5,1\n1,0\n1.5,0\n2,0", "line 2"),
        ("x,y\n0,\n0.5,1\n1,0\n1.5,0\n2,0", "line 2"),
        ("nan,nan\n0.5,1\n1,0\n1.5,0\n2,0", "line 1"),
        ("0,0\n#N/A,1\n1,0\n2,0", "line 2"),
        ("0,0\n1\n2,0", "line 2"),
        ("0,0\n0,5,1,5\n2,0", "semicolons"),
        ("0;0.5\n1;1,234\n2;0.5", "thousands"),
        ("0,0,7\n1,1,7\n2,0,7", "columns = "),
        ("x (um),z (nm)\n0,0\n1,1\n2,0", "scale = [1, 1e-3]"),
        ("0,0\n1,1\n0.5,1\n2,0", "line 3"),
        ("0,0\n0.5,1\n1,0", "span 1 in x, but the period is 2"),
        ("0,0\n0.4,1\n0.8,2\n1.2,3\n1.6,4", "height 0 and the last 4"),
        ("3\n0 0\n0.5 1\n1 0\n1.5 0", "line 1"),
        ("X,Y,Signal\n0,7,0\n1,7,1\n2,7,0", "second position"),
        ("X,Y,Z\n0,0,0\n1,1,1\n2,2,0", "second position"),
        ("x (mm),z (mil)\n0,0\n1,1\n2,0", "in mil"),
        ("0,0\n1,1\n2,0\n3,1\n4,0", "fold = true"),
        ("1 2 3 4 5 6 7 8\n1 2 3 4 5 6 7 8", "set row"),
        ("title only", "no line holds two numbers"),
    ];
    for (text, words) in cases {
        let message = read(text).unwrap_err();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn stated_units_are_converted_or_named() {
    let heads = [
        ("Distance (micrometers),Height (nanometers)", 1e3, "nm"),
        ("# x in um, z in nm", 1e3, "nm"),
        ("# Lateral unit: micron\n# Height units = Angstroms", 1e4, "Å"),
        ("Lateral(µm),Total Profile(kÅ)", 10.0, "kÅ"),
        ("Distance (um),Height (A)", 1e4, "Å"),
        ("x,y\n[µm],[m]", 1e-6, "in m"),
        ("x_um,z_nm", 1e3, "nm"),
        ("x/µm,z/pm", 1e6, "pm"),
    ];
    for (head, factor, unit) in heads {
        let text = format!("{head}\n0,0\n1,{}\n2,0", 0.25 * factor);
        let message = read(&text).unwrap_err();
        assert!(message.contains("µm") && message.contains(unit), "{head}");
        let options =
            Options { unit: Unit::named("nm"), period: Some(2000.0), ..Options::default() };
        let [x, y] = from_text(&text, Path::new(""), &options).unwrap().points[1];
        assert!(x == 1000.0 && (y - 250.0).abs() < 1e-12, "{head}");
    }
}

#[test]
fn a_line_of_an_image_has_the_image_s_units() {
    let text = "# Channel: Height\n# Width: 2 µm\n# Height: 1 mm\n# Value units: m\n0 0 0 0\n0 1e-7 0 -1e-7";
    let options =
        Options { row: Some(1), unit: Unit::named("um"), period: Some(2.0), ..Options::default() };
    let [x, y] = from_text(text, Path::new(""), &options).unwrap().points[1];
    assert!(x == 0.5 && (y - 0.1).abs() < 1e-15);
}

fn scan(periods: f64, height: impl Fn(f64) -> f64) -> String {
    let xs = (0..1000).map(|i| periods * f64::from(i) / 1000.0);
    xs.map(|x| format!("{x},{}\n", height(x))).collect()
}

#[test]
fn smoothing_keeps_long_waves_and_removes_short_ones() {
    let wave = |x: f64| 1.0 + 0.1 * (std::f64::consts::TAU * x + 0.3).sin();
    let text = scan(1.0, |x| wave(x) + 0.01 * (40.0 * std::f64::consts::TAU * x).sin());
    for (period, bound) in [(Some(1.0), 1e-12), (None, 3e-3)] {
        let options = Options { period, smooth: Some(0.05), ..Options::default() };
        let points = from_text(&text, Path::new(""), &options).unwrap().points;
        assert!(points.iter().all(|&[x, y]| (y - wave(x)).abs() < bound));
    }
}

#[test]
fn a_scan_without_the_period_is_not_folded() {
    let sine = |period: f64| move |x: f64| 0.1 * (std::f64::consts::TAU * x / period).sin();
    let random = std::cell::RefCell::new(fastrand::Rng::with_seed(1));
    let fold = |text: String, period| {
        from_text(&text, Path::new(""), &Options { period, fold: true, ..Options::default() })
    };
    for periods in [1.6, 4.0, 30.0] {
        for period in [0.7, 0.92, 1.08, 1.3] {
            let folded = fold(scan(periods, sine(period)), Some(1.0));
            assert!(folded.is_err_and(|m| m.contains("no period within")), "{periods} {period}");
        }
        assert!(fold(scan(periods, |_| random.borrow_mut().f64()), Some(1.0)).is_err());
        assert!(fold(scan(periods, |x| x * x), Some(1.0)).is_err());
        let tilted = scan(periods, |x| sine(0.83)(x) + 0.02 * x);
        let found = fold(tilted, None).unwrap().reading.folding.unwrap();
        assert!((found.period - 0.83).abs() < 1e-4 && (found.tilt - 0.02).abs() < 1e-4);
    }
}

/// At a wall, harmonics can fit a slightly wrong period better than the true one.
#[test]
fn vertical_walls_stay_sharp_wherever_the_samples_fall() {
    let random = std::cell::RefCell::new(fastrand::Rng::with_seed(1));
    for shift in (0..24).map(|i| 0.0413 * f64::from(i)) {
        let wall = |x: f64| 0.3 * f64::from((x / 0.97 + shift).fract() < 0.45);
        let text = scan(2.3, |x| wall(x) + 0.02 * x + 0.01 * random.borrow_mut().f64());
        let options = Options { period: Some(1.0), fold: true, ..Options::default() };
        let profile = from_text(&text, Path::new(""), &options).unwrap();
        assert!(!profile.spline && (profile.reading.depth - 0.3).abs() < 0.01, "{shift}");
    }
}
