//! Lock safety for compiled Java.

pub mod archive;
pub mod classfile;
pub mod config;
