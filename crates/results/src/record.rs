//! The JSON of one source's results, with complex numbers as `[re, im]`.

pub use crate::kinds::SourceRecord;
pub use crate::kinds::stored::*;

use crate::SourceResult;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Derivative {
    /// The result's own fields, with each number replaced by its derivative.
    Rates(Box<SourceRecord>),
    /// `exists` is false, and the message says why.
    Missing { exists: bool, message: String },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tiny {
    pub list: String,
    pub scale: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Grid {
    pub x: [f64; 2],
    pub y: [f64; 2],
    pub columns: usize,
    pub rows: usize,
}

impl Derivative {
    /// The derivatives, if they exist.
    pub fn rates(&self) -> Option<&SourceRecord> {
        if let Self::Rates(rates) = self { Some(rates) } else { None }
    }
}

impl SourceRecord {
    #[doc(hidden)]
    pub fn new(result: &SourceResult) -> Self {
        let derivative = |crate::Derivative { name, rates }: &crate::Derivative| match rates {
            Ok(rates) => {
                (name.clone(), Derivative::Rates(Self::declared(rates, Some(result)).into()))
            }
            Err(why) => (name.clone(), Derivative::Missing { exists: false, message: why.clone() }),
        };
        let tiny = result.tiny.iter().map(|&(list, scale)| Tiny { list: list.to_string(), scale });
        let ends = |values: &[f64]| [values[0], values[values.len() - 1]];
        let grid = |crate::Field { x, y, .. }: &crate::Field| {
            let (columns, rows) = (x.len(), y.len());
            Grid { x: ends(x), y: ends(y), columns, rows }
        };
        Self {
            tiny: tiny.collect(),
            field: result.field.as_ref().map(grid),
            derivatives: result.derivatives.iter().map(derivative).collect(),
            ..Self::declared(result, None)
        }
    }
}
