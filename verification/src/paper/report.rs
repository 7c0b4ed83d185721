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
        let Entry { group, contour, .. } = &entries[0];
        let number = entries.iter().find_map(|entry| entry.published.as_ref()).map(|row| row.table);
        let (order, size, group) = (plan.method.order, plan.method.size(*group), *group as u8 + 1);
        let title = format!("Group {group}, {contour}, order {order}, h = {size}");
        let heading = number.map_or(title.clone(), |number| format!("Table {number}: {title}"));
        let stem = contour.replace(|c: char| !c.is_alphanumeric(), "-");
        let name = format!("group{group}-{stem}.svg");
        let text =
            format!("## {heading}\n\n{}", section(entries, plan.judged, &heading, &mut report));
        page += &format!("{text}![{title}]({name})\n\n");
        report.summary += &text;
        report.files.push((name, figures::convergence(&heading, entries)?));
    }
    if whole {
        progress(steps - 2, steps, "the floor in h");
        let floor = floor(plan, &entries, &mut report)?;
        progress(steps - 1, steps, "high orders");
        let orders = high_orders(plan, &mut report)?;
        page += &format!("{floor}{orders}![Group 1 against the element order](high-order.svg)\n");
        report.summary += &(floor + &orders);
    }
    report.files.extend([("tables.csv".to_owned(), csv(&entries)), ("README.md".to_owned(), page)]);
    Ok(report)
}

/// One table: a row for each N, and a column for each example with its printed value.
fn section(entries: &[Entry], judged: bool, heading: &str, report: &mut Report) -> String {
    let columns: Vec<&[Entry]> = entries.chunk_by(|a, b| a.example == b.example).collect();
    let mut head = "N".to_owned();
    for Entry { example, published, .. } in columns.iter().map(|column| &column[0]) {
        head += &format!("\tExample {example}{}", published.as_ref().map_or("", |_| " (printed)"));
    }
    let row = |index: usize| {
        let (mut row, mut verdict) = (columns[0][index].n.to_string(), "no bound");
        for Entry { example, n, error, published, .. } in
            columns.iter().map(|column| &column[index])
        {
            row += &format!("\t{}", scientific(*error));
            row.extend(published.as_ref().map(|row| format!(" ({})", scientific(row.published))));
            let bound = published.as_ref().filter(|_| judged);
            let missed = bound.and_then(|row| row.missed_by(*error));
            if let Some(missed) = if error.is_finite() { missed } else { Some("finite") } {
                let miss =
                    format!("{heading}, Example {example}, N = {n}: {error:.2e} is not {missed}");
                verdict = report.require(false, miss);
                row += " MISS";
            } else if bound.is_some() && verdict != "MISS" {
                verdict = "ok";
            }
        }
        format!("{row}\t{verdict}")
    };
    let mut text =
        table(&(head + "\tverdict"), &Vec::from_iter((0..columns[0].len()).map(row))) + "\n";
    if entries.iter().any(|entry| entry.example == "4b") {
        text += "Example 4 is stated with k = 1.5, but its printed errors fit k = √2. `4` runs the first and `4b` the\nsecond. For N ≤ 8, `4` is judged against an independent code.\n\n";
    }
    for column in columns.iter().filter(|column| column[0].contour == "uniform") {
        let [first @ Entry { example, .. }, .., last] = column else { continue };
        let rate = (first.error / last.error).ln() / (last.n as f64 / first.n as f64).ln();
        text += &format!("Example {example} falls as N^(-{rate:.2}).\n\n");
        let is_bound = judged && first.published.is_some() && last.published.is_some();
        let miss = format!("{heading}, Example {example}: the rate is {rate:.2}, not 1.5");
        report.require(!is_bound || (rate - 1.5).abs() < 0.1, miss);
    }
    text
}

/// Group 1's error at N = 64 is that of the mesh, so doubling h must multiply it by 4.
fn floor(plan: &Plan, entries: &[Entry], report: &mut Report) -> Result<String, Error> {
    let (coarse, mut rows) = (Method { size: Some(0.02), ..Method::default() }, Vec::new());
    for example in plan.examples.iter().filter(|example| example.group == Group::One) {
        let name = example.name;
        let same =
            |e: &&Entry| (e.group, e.example, &e.contour[..], e.n) == (Group::One, name, "g2", 64);
        let fine = entries.iter().find(same).map_or(f64::NAN, |entry| entry.error);
        let rough = coarse.errors(example, &[(&G2::default(), &[64])])?[0][0];
        let (power, errors) = ((rough / fine).log2(), [rough, fine].map(scientific).join("\t"));
        let miss = format!("Group 1, Example {name}: the floor falls as h^{power:.2}, not h^2");
        let verdict = report.require((power - 2.0).abs() < 0.1, miss);
        rows.push(format!("{name}\t{errors}\t{power:.2}\t{verdict}"));
    }
    let table = table("Example\th = 0.02\th = 0.01\tpower of h\tverdict", &rows);
    Ok(format!("## Group 1's floor: g2, N = 64\n\n{table}\n"))
}

fn high_orders(plan: &Plan, report: &mut Report) -> Result<String, Error> {
    let ((size, count), mut curves) = (HIGH_ORDER, Vec::new());
    let (mut head, mut rows) =
        ("order".to_owned(), Vec::from_iter((1..=10).map(|n| n.to_string())));
    for example in plan.examples.iter().filter(|example| example.group == Group::One) {
        let method = |order| Method { size: Some(size), order, ..Method::default() };
        let error = |order| Ok(method(order).errors(example, &[(&Gauss, &[count])])?[0][0]);
        let errors = (1..=10).map(error).collect::<Result<Vec<f64>, Error>>()?;
        let label = format!("Example {}", example.name);
        report.require(errors[9] < 1e-10, format!("Group 1, {label}: order 10 is not below 1e-10"));
        head += &format!("\t{label}");
        rows.iter_mut().zip(&errors).for_each(|(row, &e)| *row += &format!("\t{}", scientific(e)));
        curves.push((label, errors));
    }
    let title = format!("Group 1 with curved elements: gauss, N = {count}, h = {size}");
    report.files.push(("high-order.svg".to_owned(), figures::orders(&title, &curves)?));
    let remark = "The paper's linear elements stop near 2e-05, on a mesh 25 times as fine.";
    Ok(format!("## {title}\n\n{}\n{remark}\n\n", table(&head, &rows)))
}

fn csv(entries: &[Entry]) -> String {
    let line = |entry: &Entry| {
        let (number, printed) = match &entry.published {
            Some(row) => (row.table.to_string(), scientific(row.published)),
            None => (format!("group{}", entry.group as u8 + 1), String::new()),
        };
        let Entry { example, contour, n, error, .. } = entry;
        format!("{number},{example},{contour},{n},{printed},{}\n", scientific(*error))
    };
    "table,example,contour,n,published,error\n".to_owned()
        + &entries.iter().map(line).collect::<String>()
}
