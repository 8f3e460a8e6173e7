//! The readers, inference, interpreters and command line of effcert.

pub mod jvm;
