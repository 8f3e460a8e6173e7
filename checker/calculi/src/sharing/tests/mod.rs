mod generate;
mod misreading;
mod programs;
mod properties;

pub(super) use misreading::Misreading;
