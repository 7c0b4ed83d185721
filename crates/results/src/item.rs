//! One item of a result, such as a probe or an order: its numbers, and its form in the JSON.

use blochscat_design::{Complex64, Region};

/// A real or a complex number of a result.
pub struct Number<'a> {
    pub re: &'a mut f64,
    pub im: Option<&'a mut f64>,
    /// The factor on its error. It is zero for a number that follows from the others.
    pub weight: f64,
}

impl<'a> Number<'a> {
    pub fn parts(self) -> impl Iterator<Item = &'a mut f64> {
        [self.re].into_iter().chain(self.im)
    }

    pub fn value(&self) -> Complex64 {
        Complex64::new(*self.re, self.im.as_deref().copied().unwrap_or(0.0))
    }
}

impl<'a> From<&'a mut f64> for Number<'a> {
    fn from(re: &'a mut f64) -> Self {
        Self { re, im: None, weight: 1.0 }
    }
}

impl<'a> From<&'a mut Complex64> for Number<'a> {
    fn from(Complex64 { re, im }: &'a mut Complex64) -> Self {
        Self { re, im: Some(im), weight: 1.0 }
    }
}

/// A field that holds numbers.
pub trait Numeric {
    fn numbers(&mut self) -> impl Iterator<Item = Number<'_>>;
}

impl Numeric for f64 {
    fn numbers(&mut self) -> impl Iterator<Item = Number<'_>> {
        std::iter::once(self.into())
    }
}

impl Numeric for Complex64 {
    fn numbers(&mut self) -> impl Iterator<Item = Number<'_>> {
        std::iter::once(self.into())
    }
}

impl<T: Numeric, const N: usize> Numeric for [T; N] {
    fn numbers(&mut self) -> impl Iterator<Item = Number<'_>> {
        self.iter_mut().flat_map(T::numbers)
    }
}

impl<T: Numeric> Numeric for Option<T> {
    fn numbers(&mut self) -> impl Iterator<Item = Number<'_>> {
        self.iter_mut().flat_map(T::numbers)
    }
}

/// A field that says where or which. It has no error and no derivative.
pub fn label<'a, T>(_: &'a mut T, _: &mut Vec<Number<'a>>) {}

/// A field that the tolerance measures.
pub fn judged<'a>(field: &'a mut impl Numeric, all: &mut Vec<Number<'a>>) {
    field.numbers().for_each(|number| all.push(number));
}

/// A field that has a derivative, and is as accurate as the judged ones make it.
pub fn follows<'a>(field: &'a mut impl Numeric, all: &mut Vec<Number<'a>>) {
    field.numbers().for_each(|number| all.push(Number { weight: 0.0, ..number }));
}

pub trait Item {
    /// Each field's name and type.
    const FIELDS: &[(&str, &str)];

    /// Adds its numbers to `all`.
    fn numbers<'a>(&'a mut self, all: &mut Vec<Number<'a>>);

    /// A factor on the errors of them all.
    fn weight(&self) -> f64 {
        1.0
    }
}

pub trait Store {
    type Stored;

    /// The JSON of the item with this `index`. If it holds rates, `value` is the item itself.
    fn store(&self, index: usize, value: Option<&Self>) -> Self::Stored;
}

/// A field as the JSON has it.
pub trait Stored {
    type As;

    fn stored(self) -> Self::As;
}

macro_rules! stored_as {
    ($($type:ty => $as:ty, $convert:expr;)*) => {$(
        impl Stored for $type {
            type As = $as;

            fn stored(self) -> $as {
                $convert(self)
            }
        }
    )*};
}

stored_as! {
    f64 => f64, f64::from;
    i64 => i64, i64::from;

    Complex64 => [f64; 2], |value: Complex64| [value.re, value.im];
    Region => String, |region: Region| region.to_string();
}

impl<T: Stored, const N: usize> Stored for [T; N] {
    type As = [T::As; N];
    fn stored(self) -> Self::As {
        self.map(T::stored)
    }
}

impl<T: Stored> Stored for Option<T> {
    type As = Option<T::As>;
    fn stored(self) -> Self::As {
        self.map(T::stored)
    }
}

/// A number that may be unknown. It is then NaN or `None` in Rust, and is left out of the JSON.
pub trait Unknown {
    const UNKNOWN: Self;

    fn is_unknown(&self) -> bool;
}

impl Unknown for f64 {
    const UNKNOWN: Self = Self::NAN;

    fn is_unknown(&self) -> bool {
        self.is_nan()
    }
}

impl Unknown for [f64; 2] {
    const UNKNOWN: Self = [f64::NAN; 2];

    fn is_unknown(&self) -> bool {
        self[0].is_nan()
    }
}

impl<T> Unknown for Option<T> {
    const UNKNOWN: Self = None;
    fn is_unknown(&self) -> bool {
        self.is_none()
    }
}

pub fn unknown<T: Unknown>() -> T {
    T::UNKNOWN
}

/// Declares an [`Item`]. Each field has a role: [`label`], [`judged`] or [`follows`].
macro_rules! item {
    (
        $(#[$doc:meta])*
        $name:ident { $($(#[$about:meta])* $role:ident $field:ident: $type:ty,)* }
        $($method:item)*
    ) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq)]
        #[non_exhaustive]
        pub struct $name { $($(#[$about])* pub $field: $type,)* }

        impl $name {
            #[doc(hidden)]
            #[allow(clippy::too_many_arguments, reason = "one for each field")]
            pub fn new($($field: $type),*) -> Self {
                Self { $($field),* }
            }
        }

        impl $crate::item::Item for $name {
            const FIELDS: &[(&str, &str)] = &[$((stringify!($field), stringify!($type))),*];

            fn numbers<'a>(&'a mut self, all: &mut Vec<$crate::item::Number<'a>>) {
                $($crate::item::$role(&mut self.$field, all);)*
            }

            $($method)*
        }
    };
}

/// The same, for an item whose JSON has just its fields. That form is in the module `stored`.
/// A field that may be [`Unknown`] ends in `= "crate::item::unknown"`.
macro_rules! stored_item {
    (
        $(#[$doc:meta])*
        $name:ident { $($(#[$about:meta])* $role:ident $field:ident: $type:ty $(= $absent:literal)?,)* }
        $($method:item)*
    ) => {
        item! { $(#[$doc])* $name { $($(#[$about])* $role $field: $type,)* } $($method)* }

        pub mod stored {
            #[allow(unused_imports, reason = "for the fields' types")]
            use super::*;

            $(#[$doc])*
            #[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
            #[non_exhaustive]
            pub struct $name {
                $(
                    #[serde(default $(= $absent, skip_serializing_if = "crate::item::Unknown::is_unknown")?)]
                    pub $field: <$type as $crate::item::Stored>::As,
                )*
            }
        }

        impl $crate::item::Store for $name {
            type Stored = stored::$name;

            fn store(&self, _: usize, _: Option<&Self>) -> Self::Stored {
                stored::$name { $($field: $crate::item::Stored::stored(self.$field)),* }
            }
        }
    };
}
