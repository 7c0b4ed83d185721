//! The macro that turns the list in `kinds/mod.rs` into types, and into walks over all results.

/// A list of results that is judged by its largest value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum List {
    /// The total field at the probes.
    Probes,
    /// The sample of the grid.
    Field,
    /// The far field above.
    FarField,
    /// The far field below.
    FarFieldBelow,
    /// The flux through the lines.
    Flux,
    /// The two scattering widths.
    ScatteringWidth,
    /// E at the probes.
    Electric,
    /// H there.
    Magnetic,
}

/// Its name in a scene file or in the JSON.
impl std::fmt::Display for List {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Probes => "probes",
            Self::Field => "field",
            Self::FarField => "far_field",
            Self::FarFieldBelow => "far_field_below",
            Self::Flux => "flux",
            Self::ScatteringWidth => "scattering_width",
            Self::Electric => "electric",
            Self::Magnetic => "magnetic",
        })
    }
}

/// How the tolerance measures a result.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Measure {
    /// By its largest error over its largest magnitude.
    Relative(List),
    /// By its largest error. That of a complex amplitude counts twice, as it does in a power.
    Absolute,
}

/// All that is declared of a result.
#[derive(Debug, Clone, Copy)]
pub struct Declared {
    pub name: &'static str,
    pub doc: &'static str,
    /// Whether it is a list of items, and not at most one; and the name and type of their fields.
    pub is_list: bool,
    pub fields: &'static [(&'static str, &'static str)],
    pub measure: Measure,
    /// Its heading in the summary. One without is shown only in the JSON.
    pub heading: &'static str,
    /// How the names of its columns begin.
    pub stems: &'static [&'static str],
}

/// A list of items in the JSON.
pub trait Holder<T> {
    /// The items, unless the source does not have this result.
    fn items(&self) -> Option<&[T]>;

    fn hold(items: Vec<T>, is_plane_wave: bool) -> Self;
}

impl<T> Holder<T> for Vec<T> {
    fn items(&self) -> Option<&[T]> {
        Some(self)
    }

    fn hold(items: Vec<T>, _: bool) -> Self {
        items
    }
}

impl<T> Holder<T> for Option<T> {
    fn items(&self) -> Option<&[T]> {
        self.as_ref().map(std::slice::from_ref)
    }

    fn hold(mut items: Vec<T>, _: bool) -> Self {
        items.pop()
    }
}

/// A list that every plane wave has, even if it is empty, and no other source.
impl<T> Holder<T> for Option<Vec<T>> {
    fn items(&self) -> Option<&[T]> {
        self.as_deref()
    }

    fn hold(items: Vec<T>, is_plane_wave: bool) -> Self {
        is_plane_wave.then_some(items)
    }
}

macro_rules! results {
    (@is_list Vec) => { true };
    (@is_list Option) => { false };
    ($(
        $(#[doc = $doc:literal])*
        $name:ident: $holder:ident<$item:ty> => $json:ty $(, unless $absent:literal)?;
        $measure:expr, $heading:literal, $stems:expr;
    )*) => {
        /// The results for one source.
        #[derive(Debug, Clone, Default)]
        #[non_exhaustive]
        pub struct SourceResult {
            /// The estimated error of these results, in the sense of the tolerance.
            pub error_estimate: f64,
            $($(#[doc = $doc])* pub $name: $holder<$item>,)*
            /// The far field all round, if it was asked for. The estimate does not cover it.
            pub pattern: Vec<FarField>,
            /// The same in a lossless substrate.
            pub pattern_below: Vec<FarField>,
            /// The field on the grid, if there is one.
            pub field: Option<crate::Field>,
            /// The lists whose values are all too small to have digits of their own. Each comes
            /// with the incident wave's scale, against which its error was judged.
            pub tiny: Vec<(List, f64)>,
            /// One for each of the scene's parameters, in their order.
            pub derivatives: Vec<crate::Derivative>,
            /// In a scene of one polarisation the tolerance does not cover E and H at the probes. This is
            /// the estimate of their own error, over the largest of each.
            pub vector_estimate: Option<f64>,
            #[doc(hidden)]
            pub is_from_below: bool,
        }

        /// The JSON of one source's results.
        #[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub struct SourceRecord {
            pub error_estimate: f64,
            /// The lists that were judged against the incident wave's scale.
            #[serde(default, skip_serializing_if = "Vec::is_empty")]
            pub tiny: Vec<crate::record::Tiny>,
            $($(#[doc = $doc])* #[serde(default $(, skip_serializing_if = $absent)?)] pub $name: $json,)*
            /// The grid of the `.npy` files.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub field: Option<crate::record::Grid>,
            /// By the parameter's name.
            #[serde(default, skip_serializing_if = "std::collections::BTreeMap::is_empty")]
            pub derivatives: std::collections::BTreeMap<String, crate::record::Derivative>,
            /// That of E and H at the probes, in a scene of one polarisation.
            #[serde(default, skip_serializing_if = "Option::is_none")]
            pub vector_estimate: Option<f64>,
        }

        /// What a solver must give. It has no default, so that no result can be forgotten.
        pub struct Computed { $(pub $name: $holder<$item>,)* }

        pub const DECLARED: &[Declared] = &[$(Declared {
            name: stringify!($name),
            doc: concat!($($doc),*),
            is_list: results!(@is_list $holder),
            fields: <$item as Item>::FIELDS,
            measure: $measure,
            heading: $heading,
            stems: &$stems,
        }),*];

        impl Computed {
            pub fn into_result(self) -> SourceResult {
                SourceResult { $($name: self.$name,)* ..SourceResult::default() }
            }
        }

        impl SourceResult {
            /// The numbers of each result, in the order of `DECLARED`.
            pub(crate) fn declared(&mut self) -> Vec<Vec<Number<'_>>> {
                vec![$({
                    let mut all = Vec::new();
                    for item in self.$name.iter_mut() {
                        let (weight, first) = (item.weight(), all.len());
                        item.numbers(&mut all);
                        all[first..].iter_mut().for_each(|number| number.weight *= weight);
                    }
                    all
                }),*]
            }
        }

        impl SourceRecord {
            /// The declared results alone. If `result` holds rates, `values` are what they belong to.
            pub(crate) fn declared(result: &SourceResult, values: Option<&SourceResult>) -> Self {
                Self {
                    error_estimate: result.error_estimate,
                    $($name: {
                        let value = |index: usize| values?.$name.as_slice().get(index);
                        let items = result.$name.iter().enumerate();
                        let items = items.map(|(index, item)| item.store(index, value(index)));
                        Holder::hold(items.collect(), result.absorbed.is_some())
                    },)*
                    tiny: Vec::new(),
                    field: None,
                    derivatives: Default::default(),
                    vector_estimate: result.vector_estimate,
                }
            }

            /// Each result that this source has, in the order of `DECLARED`.
            pub(crate) fn lists(&self) -> Vec<Option<Box<dyn Shown + '_>>> {
                vec![$(
                    Holder::<<$item as Store>::Stored>::items(&self.$name)
                        .map(|items| Box::new(items) as Box<dyn Shown>)
                ),*]
            }
        }
    };
}
