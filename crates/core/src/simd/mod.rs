//! Lanes, CPU dispatch and trigonometry: what the kernel is written in.

mod batch;
mod coefficients;
mod kernel;
mod lanes;
mod layout;
mod path;
pub mod polynomial;
mod records;
mod register;
pub mod trig;

pub use batch::FAILED;
pub use kernel::{Input, Kernel, Short, Whole};
pub use lanes::{Lanes, Mask, Operand};
pub use path::{Cpu, SimdPath};
pub use records::Records;
pub use register::Tables;
