//! Lanes, CPU dispatch and trigonometry: what the kernel is written in.

mod batch;
mod coefficients;
mod lanes;
mod layout;
mod path;
pub mod polynomial;
mod records;
mod register;
pub mod trig;

pub use batch::{FAILED, Kernel};
pub use lanes::{Lanes, Mask, Operand};
pub use path::{Cpu, SimdPath};
pub use records::Records;
pub use register::Tables;
