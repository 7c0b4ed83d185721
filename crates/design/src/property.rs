//! The numbers that a material is given by.

use crate::{Complex64, Point};
use std::sync::Arc;

/// A function of one number, shared between threads.
#[derive(Clone)]
pub(crate) struct Function<T>(pub Arc<dyn Fn(f64) -> T + Send + Sync>);

impl<T> std::fmt::Debug for Function<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("<function>")
    }
}

/// A number that may depend on the wavelength in vacuum, and on the place. Plain numbers convert into it.
#[derive(Clone)]
pub struct Property {
    value: Arc<dyn Fn(Point, f64) -> Complex64 + Send + Sync>,
    pub(crate) depends: Depends,
}

/// What something depends on.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Depends {
    pub on_wavelength: bool,
    pub on_place: bool,
}

impl Depends {
    pub fn any(all: impl IntoIterator<Item = Self>) -> Self {
        all.into_iter().fold(Self::default(), |a, b| Self {
            on_wavelength: a.on_wavelength || b.on_wavelength,
            on_place: a.on_place || b.on_place,
        })
    }
}

impl Property {
    fn new(
        [on_wavelength, on_place]: [bool; 2],
        value: impl Fn(Point, f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self { value: Arc::new(value), depends: Depends { on_wavelength, on_place } }
    }

    /// A function of the wavelength.
    pub fn dispersive<T: Into<Complex64>>(
        value: impl Fn(f64) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::new([true, false], move |_, wavelength| value(wavelength).into())
    }

    /// A smooth function of x and y. It must repeat with the period, unless it is a defect's.
    pub fn graded<T: Into<Complex64>>(value: impl Fn(Point) -> T + Send + Sync + 'static) -> Self {
        Self::new([false, true], move |at, _| value(at).into())
    }

    /// A function of both.
    pub fn graded_and_dispersive<T: Into<Complex64>>(
        value: impl Fn(Point, f64) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::new([true, true], move |at, wavelength| value(at, wavelength).into())
    }

    pub(crate) fn at(&self, place: Point, wavelength: f64) -> Complex64 {
        (self.value)(place, wavelength)
    }
}

impl From<Complex64> for Property {
    fn from(value: Complex64) -> Self {
        Self::new([false; 2], move |_, _| value)
    }
}

impl From<f64> for Property {
    fn from(value: f64) -> Self {
        Complex64::from(value).into()
    }
}

impl std::fmt::Debug for Property {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.depends == Depends::default() {
            true => self.at([0.0; 2], 1.0).fmt(formatter),
            false => formatter.write_str("<function>"),
        }
    }
}
