//! Lanes, CPU dispatch and trigonometry: what the kernel is written in.

mod batch;
mod coefficients;
pub mod direction;
mod kernel;
mod lanes;
mod layout;
mod path;
pub mod polynomial;
mod records;
mod register;
mod stages;
mod tables;
pub mod trig;

pub use kernel::{Images, Input, Kernel, Short, Whole};
pub use lanes::{Lanes, Mask, Operand};
pub use path::{Cpu, SimdPath};
pub use records::Records;
pub use stages::FAILED;
pub use tables::{Key, Tables};
