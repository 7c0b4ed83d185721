//! A result that is one share of the incident power.

use crate::item::{Item, Number, Store, judged};
use crate::shown::{Group, Sheet, Shown, Style, Table};
use blochscat_words::number;

impl Item for f64 {
    const FIELDS: &[(&str, &str)] = &[];

    fn numbers<'a>(&'a mut self, all: &mut Vec<Number<'a>>) {
        judged(self, all)
    }
}

impl Store for f64 {
    type Stored = Self;

    fn store(&self, _: usize, _: Option<&Self>) -> Self {
        *self
    }
}

impl Shown for &[f64] {
    fn columns(&self, name: &str, sheet: &mut Sheet) {
        self.iter().for_each(|&share| sheet.set(Group::Later, 0, name.to_owned(), share));
    }

    fn table(&self, name: &str, _: bool) -> Table {
        Table::of_text(name, "share", self.iter().map(|&share| number(share)))
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        let shown = self.iter().filter(|&&share| share != 0.0);
        shown.map(|&share| style.share("share", share)).collect()
    }
}
