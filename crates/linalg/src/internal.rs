//! For the crates of this workspace. It is no interface, and changes without notice.

pub use crate::basis::eigenvectors;

use std::sync::OnceLock;

/// As [`OnceLock::get_or_init`], but `build` runs outside the lock: a thread that waits in a
/// product may take up another task that needs the same value.
pub fn get_or_try<T, E>(slot: &OnceLock<T>, build: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    slot.get().map_or_else(|| build().map(|built| slot.get_or_init(|| built)), Ok)
}

/// The same, where nothing can fail.
pub fn get_or_build<T>(slot: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    let Ok(value) = get_or_try::<T, std::convert::Infallible>(slot, || Ok(build()));
    value
}

/// Runs `loops` with the widest vectors that the processor has, as far as they are inlined into it.
/// The digits are the same.
#[inline(always)]
pub fn vectorised<T>(loops: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(loops)
}
