//! End-to-end tests of blochscat. They are in `tests/` beside this folder.
