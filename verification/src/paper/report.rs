//! The tables, their verdicts, and the files in `results/`.

use super::{Entry, Group, Method, Plan, figures};
use crate::{Error, Progress, Report, scientific, table};
use blochscat_contour::{G2, Gauss};

/// The mesh size and the N of the table over element orders.
const HIGH_ORDER: (f64, usize) = (0.25, 24);

/// Runs `plan` and judges it. With `whole`, it also checks the floor in h and the high orders.
pub fn reproduce(plan: &Plan, whole: bool, progress: Progress) -> Result<Report, Error> {
    let steps = plan.examples.len() + if whole { 2 } else { 0 };
    let entries = plan.run(&|done, _, next| progress(done, steps, next))?;
    let mut report = Report { files: figures::of_the_method()?, ..Report::default() };
    let mut page = String::from(include_str!("introduction.md"));
    for entries in entries.chunk_by(|a, b| a.group == b.group && a.contour == b.contour) {
        let first = &entries[0];
        let number = entries.iter().find_map(|entry| entry.published.as_ref()).map(|row| row.table);
        let (method, group) = (&plan.method, first.group as u8 + 1);
        let title = format!(
            "Group {group}, {}, order {}, h = {}",
            first.contour,
            method.order,
            method.size(first.group)
        );
        let heading = number.map_or(title.clone(), |number| format!("Table {number}: {title}"));
        let name = format!(
            "group{group}-{}.svg",
            first.contour.replace(|c: char| !c.is_alphanumeric(), "-")
        );
        let text = format!(
            "## {heading}\n\n{}",
            section(entries, plan.judged, &heading, &mut report.misses)
        );
        page += &format!("{text}![{title}]({name})\n\n");
        report.summary += &text;
        report.files.push((name, figures::convergence(&heading, entries)?));
    }
    if whole {
        progress(steps - 2, steps, "the floor in h");
        let floor = floor(plan, &entries, &mut report.misses)?;
        progress(steps - 1, steps, "high orders");
        let orders = high_orders(plan, &mut report)?;
        page += &format!("{floor}{orders}![Group 1 against the element order](high-order.svg)\n");
        report.summary += &(floor + &orders);
    }
    report.files.extend([("tables.csv".to_owned(), csv(&entries)), ("README.md".to_owned(), page)]);
    Ok(report)
}

fn verdict(holds: bool) -> String {
    if holds { "ok" } else { "MISS" }.to_owned()
}

/// One table: a row for each N, and a column for each example with its printed value.
fn section(entries: &[Entry], judged: bool, heading: &str, misses: &mut Vec<String>) -> String {
    let columns: Vec<&[Entry]> = entries.chunk_by(|a, b| a.example == b.example).collect();
    let head = columns.iter().map(|column| {
        format!(
            "Example {}{}",
            column[0].example,
            column[0].published.as_ref().map_or("", |_| " (printed)")
        )
    });
    let mut rows = vec![
        ["N".to_owned()].into_iter().chain(head).chain(["verdict".to_owned()]).collect::<Vec<_>>(),
    ];
    for index in 0..columns[0].len() {
        let (mut row, before, mut bounded) =
            (vec![columns[0][index].n.to_string()], misses.len(), false);
        for entry in columns.iter().map(|column| &column[index]) {
            let bound = entry.published.as_ref().filter(|_| judged);
            let missed = if entry.error.is_finite() {
                bound.and_then(|row| row.missed_by(entry.error))
            } else {
                Some("finite")
            };
            misses.extend(missed.map(|bound| {
                format!(
                    "{heading}, Example {}, N = {}: {:.2e} is not {bound}",
                    entry.example, entry.n, entry.error
                )
            }));
            let printed = entry
                .published
                .as_ref()
                .map_or(String::new(), |row| format!(" ({})", scientific(row.published)));
            row.push(format!(
                "{}{printed}{}",
                scientific(entry.error),
                missed.map_or("", |_| " MISS")
            ));
            bounded |= bound.is_some() || missed.is_some();
        }
        row.push(if bounded { verdict(misses.len() == before) } else { "no bound".to_owned() });
        rows.push(row);
    }
    let mut text = table(&rows) + "\n";
    if entries.iter().any(|entry| entry.example == "4b") {
        text += "Example 4 is stated with k = 1.5, but its printed errors fit k = √2. `4` runs the first and `4b` the\nsecond. For N ≤ 8, `4` is judged against an independent code.\n\n";
    }
    for column in columns.iter().filter(|column| column.len() > 1 && column[0].contour == "uniform")
    {
        let (first, last) = (&column[0], &column[column.len() - 1]);
        let rate = (first.error / last.error).ln() / (last.n as f64 / first.n as f64).ln();
        text += &format!("Example {} falls as N^(-{rate:.2}).\n\n", first.example);
        let holds = (rate - 1.5).abs() < 0.1;
        if judged && first.published.is_some() && last.published.is_some() && !holds {
            misses.push(format!(
                "{heading}, Example {}: the rate is {rate:.2}, not 1.5",
                first.example
            ));
        }
    }
    text
}

/// Group 1's error at N = 64 is that of the mesh, so doubling h must multiply it by 4.
fn floor(plan: &Plan, entries: &[Entry], misses: &mut Vec<String>) -> Result<String, Error> {
    let coarse = Method { size: Some(0.02), ..Method::default() };
    let mut rows = vec![
        ["Example", "h = 0.02", "h = 0.01", "power of h", "verdict"].map(str::to_owned).to_vec(),
    ];
    for example in plan.examples.iter().filter(|example| example.group == Group::One) {
        let same = |entry: &&Entry| {
            (entry.group, entry.example, &entry.contour[..], entry.n)
                == (Group::One, example.name, "g2", 64)
        };
        let fine = entries.iter().find(same).map_or(f64::NAN, |entry| entry.error);
        let rough = coarse.errors(example, &[(&G2::default(), &[64])])?[0][0];
        let power = (rough / fine).log2();
        let holds = (power - 2.0).abs() < 0.1;
        misses.extend((!holds).then(|| {
            format!("Group 1, Example {}: the floor falls as h^{power:.2}, not h^2", example.name)
        }));
        rows.push(vec![
            example.name.to_owned(),
            scientific(rough),
            scientific(fine),
            format!("{power:.2}"),
            verdict(holds),
        ]);
    }
    Ok(format!("## Group 1's floor: g2, N = 64\n\n{}\n", table(&rows)))
}

fn high_orders(plan: &Plan, report: &mut Report) -> Result<String, Error> {
    let (size, count) = HIGH_ORDER;
    let mut curves = Vec::new();
    for example in plan.examples.iter().filter(|example| example.group == Group::One) {
        let error = |order| {
            Ok(Method { size: Some(size), order, ..Method::default() }
                .errors(example, &[(&Gauss, &[count])])?[0][0])
        };
        let errors = (1..=10).map(error).collect::<Result<Vec<f64>, Error>>()?;
        let holds = errors[9] < 1e-10;
        report
            .misses
            .extend((!holds).then(|| {
                format!("Group 1, Example {}: order 10 is not below 1e-10", example.name)
            }));
        curves.push((format!("Example {}", example.name), errors));
    }
    let mut rows = vec![
        ["order".to_owned()]
            .into_iter()
            .chain(curves.iter().map(|curve| curve.0.clone()))
            .collect::<Vec<_>>(),
    ];
    rows.extend((0..10).map(|i| {
        [(i + 1).to_string()]
            .into_iter()
            .chain(curves.iter().map(|curve| scientific(curve.1[i])))
            .collect()
    }));
    let title = format!("Group 1 with curved elements: gauss, N = {count}, h = {size}");
    report.files.push(("high-order.svg".to_owned(), figures::orders(&title, &curves)?));
    Ok(format!(
        "## {title}\n\n{}\nThe paper's linear elements stop near 2e-05, on a mesh 25 times as fine.\n\n",
        table(&rows)
    ))
}

fn csv(entries: &[Entry]) -> String {
    let line = |entry: &Entry| {
        let (number, printed) = match &entry.published {
            Some(row) => (row.table.to_string(), scientific(row.published)),
            None => (format!("group{}", entry.group as u8 + 1), String::new()),
        };
        format!(
            "{number},{},{},{},{printed},{}\n",
            entry.example,
            entry.contour,
            entry.n,
            scientific(entry.error)
        )
    };
    "table,example,contour,n,published,error\n".to_owned()
        + &entries.iter().map(line).collect::<String>()
}
