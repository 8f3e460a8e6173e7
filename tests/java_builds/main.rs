//! What the Java systems say of whole builds: several classes, libraries, options, other compilers and real jars.

mod boundaries;
mod closed_world;
#[path = "../common/mod.rs"]
mod common;
mod compilers;
mod configured;
mod coverage;
mod declarations;
mod faulty_programs;
mod findings;
mod project;
mod ranks;
mod real_faults;
mod setup;
