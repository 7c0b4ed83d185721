//! A solution's CSV tables. They hold numbers and plain names, so no cell needs quoting.

use blochscat::{FarField, Order, Solution, SourceResult};
use blochscat_io::columns::{Group, cells};
use blochscat_io::{Record, number};

fn line(values: &[f64]) -> String {
    values.iter().copied().map(number).collect::<Vec<_>>().join(",")
}

/// File names and contents, without the tables that would be empty.
pub fn all(solution: &Solution, record: &Record) -> Vec<(&'static str, String)> {
    let table = |name: &'static str, head: &str, rows: &dyn Fn(&SourceResult) -> Vec<String>| {
        let numbered = solution.results.iter().zip(1..).flat_map(|(result, source): (_, u32)| {
            rows(result).into_iter().map(move |row| format!("{source},{row}\n"))
        });
        (name, format!("source,{head}\n"), numbered.collect::<String>())
    };
    let far = |name, list: fn(&SourceResult) -> &[FarField]| {
        let row =
            |f: &FarField| line(&[f.angle, f.amplitude.re, f.amplitude.im, f.amplitude.norm()]);
        table(name, "angle,amplitude_re,amplitude_im,magnitude", &|r| {
            list(r).iter().map(row).collect()
        })
    };
    let orders = |name, list: fn(&SourceResult) -> &[Order]| {
        let row = |o: &Order| {
            line(&[o.order as f64, o.angle, o.amplitude.re, o.amplitude.im, o.efficiency])
        };
        table(name, "order,angle,amplitude_re,amplitude_im,efficiency", &|r| {
            list(r).iter().map(row).collect()
        })
    };
    let parts = 3 + solution.light_lines.len();
    let modes = solution
        .guided_modes
        .iter()
        .map(|mode| line(&[mode.wavenumber, mode.group_velocity]) + "\n");
    let tables = [
        table("probes.csv", "x,y,total_re,total_im,scattered_re,scattered_im", &|r| {
            r.probes
                .iter()
                .map(|p| {
                    line(&[
                        p.at[0],
                        p.at[1],
                        p.total.re,
                        p.total.im,
                        p.scattered.re,
                        p.scattered.im,
                    ])
                })
                .collect()
        }),
        far("far-field.csv", |r| &r.far_field),
        far("far-field-below.csv", |r| &r.far_field_below),
        far("pattern.csv", |r| &r.pattern),
        far("pattern-below.csv", |r| &r.pattern_below),
        orders("orders.csv", |r| &r.orders),
        orders("orders-below.csv", |r| &r.orders_below),
        table(
            "power.csv",
            &["emitted", "radiated", "guided", "absorbed", "radiated_below"][..parts].join(","),
            &|r| {
                r.power
                    .iter()
                    .map(|p| {
                        line(
                            &[p.emitted, p.radiated, p.guided, p.absorbed, p.radiated_below]
                                [..parts],
                        )
                    })
                    .collect()
            },
        ),
        table("absorbed.csv", "region,share", &|r| {
            r.absorbed_by
                .iter()
                .map(|own| format!("{},{}", own.region, number(own.share)))
                .collect()
        }),
        table("scattering-width.csv", "above,below", &|r| {
            r.scattering_width.iter().map(|own| line(&[own.above, own.below])).collect()
        }),
        table("flux.csv", "from_x,from_y,to_x,to_y,power", &|r| {
            r.flux
                .iter()
                .map(|own| line(&[own.from[0], own.from[1], own.to[0], own.to[1], own.power]))
                .collect()
        }),
        table(
            "modes.csv",
            "mode,reflected,transmitted,reflection_re,reflection_im,transmission_re,transmission_im",
            &|r| {
                let shares = r.modes.iter().map(|own| (own.reflection, own.transmission)).zip(1..);
                shares
                    .map(|((r, t), mode)| {
                        line(&[f64::from(mode), r.norm_sqr(), t.norm_sqr(), r.re, r.im, t.re, t.im])
                    })
                    .collect()
            },
        ),
        table("launched.csv", "mode,plus_x,minus_x", &|r| {
            r.launched
                .iter()
                .zip(1..)
                .map(|(own, mode)| line(&[f64::from(mode), own.plus_x, own.minus_x]))
                .collect()
        }),
        ("derivatives.csv", "source,parameter,result,derivative\n".to_owned(), derivatives(record)),
        ("guided-modes.csv", "wavenumber,group_velocity\n".to_owned(), modes.collect()),
    ];
    tables
        .into_iter()
        .filter(|table| !table.2.is_empty())
        .map(|(name, head, rows)| (name, head + &rows))
        .collect()
}

/// The results have the names of a sweep's columns.
fn derivatives(record: &Record) -> String {
    let mut text = String::new();
    for (result, source) in record.results.iter().zip(1..) {
        for (name, rates) in
            result.derivatives.iter().filter_map(|own| Some((own.0, own.1.rates()?)))
        {
            let cells =
                cells(rates, rates.power.is_some(), record.light_lines.len() > 1).into_iter();
            let cells = cells.filter(|own| own.0.0 != Group::Estimate);
            text.extend(
                cells.map(|(own, value)| format!("{source},{name},{},{}\n", own.2, number(value))),
            );
        }
    }
    text
}
