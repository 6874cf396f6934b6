//! Lanes, CPU dispatch and trigonometry: what the kernel is written in.

mod batch;
mod coefficients;
pub mod direction;
mod kernel;
mod lanes;
mod layout;
mod path;
pub mod polynomial;
mod prefetch;
mod records;
mod register;
mod stages;
mod tables;
pub mod trig;

pub use kernel::{AsKernel, Images, Input, Kernel, SingleStage};
pub use lanes::{Lanes, Mask, Operand};
pub use path::{Cpu, SimdPath};
pub use prefetch::prefetch;
pub use records::Records;
pub use stages::FAILED;
pub use tables::{Key, Tables};
pub(crate) use {lanes::LoadStore, path::Task};
