//! The names of a scene's parts, and what can be wrong with one.

/// A part of the plane, named after what paints it. Indices count from 0, in the order given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// The medium above everything.
    Cover,
    /// All that is below the surface: a medium or a wall.
    Substrate,
    /// A layer.
    Layer(usize),
    /// All copies of an inclusion.
    Inclusion(usize),
    /// A defect that is a shape.
    Defect(usize),
    /// What lies under the far face of a thick substrate.
    Back,
}

/// Shown as in a scene file, which counts from 1.
impl std::fmt::Display for Region {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Cover => write!(formatter, "cover"),
            Self::Substrate => write!(formatter, "substrate"),
            Self::Back => write!(formatter, "back"),
            Self::Layer(index) => write!(formatter, "layer {}", index + 1),
            Self::Inclusion(index) => write!(formatter, "inclusion {}", index + 1),
            Self::Defect(index) => write!(formatter, "defect {}", index + 1),
        }
    }
}

/// A part of a scene. Indices count from 0, in the order given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The period.
    Period,
    /// The wavenumber.
    Wavenumber,
    /// The periodic surface.
    Surface,
    /// The condition on the wall.
    Boundary,
    /// A defect.
    Defect(usize),
    /// A source.
    Source(usize),
    /// A probe.
    Probe(usize),
    /// An angle of the far field.
    FarField(usize),
    /// The grid for the field.
    Field,
    /// The tolerance.
    Tolerance,
    /// The height of the artificial boundary.
    Top,
    /// The memory allowed.
    Memory,
    /// What a region is made of.
    Material(Region),
    /// A layer's thickness or top.
    Layer(usize),
    /// An inclusion's shape.
    Inclusion(usize),
    /// An angle of the far field below.
    FarFieldBelow(usize),
    /// A line for the flux.
    Flux(usize),
    /// A parameter for which derivatives are wanted.
    Derivative(usize),
    /// The far face of a thick substrate.
    Back,
    /// The window in which resonances are wanted.
    Window,
    /// Their lowest Q.
    Q,
    /// Their Bloch wavenumber.
    Bloch,
    /// The wavenumber along the grooves.
    AlongGrooves,
}

/// What is wrong with a part, and what to do.
#[derive(Debug, Clone)]
pub struct Invalid(pub Part, pub String);

#[doc(hidden)]
impl Part {
    pub fn invalid(self, message: impl ToString) -> Invalid {
        Invalid(self, message.to_string())
    }

    /// An error unless `holds`. Write the condition so that NaN fails it.
    pub fn require(self, holds: bool, message: impl FnOnce() -> String) -> Result<(), Invalid> {
        if holds { Ok(()) } else { Err(self.invalid(message())) }
    }
}
