//! Compiles dagc specs of real-time DAG tasks.

// This crate is where dagc meets the file system.
#![allow(clippy::disallowed_methods)]

#[doc(hidden)]
pub mod driver;
