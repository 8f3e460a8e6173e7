//! Building steps, and packing them into a certificate that the kernel accepts.

mod builder;
mod pack;
mod seal;

pub use self::{
    builder::{Builder, Derived},
    seal::{Sealed, seal},
};
