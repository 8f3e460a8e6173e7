//! The reader of class files, after chapter 4 of *The Java Virtual Machine Specification*.
//!
//! It is trusted, so it only decodes. Texts borrow from the constant pool, and the body of a method is decoded when it
//! is asked for. The version is not looked at: attributes that are not known are passed over, as the JVM does, and a
//! constant or an opcode that is not known is an error. Classes have their internal names, such as `java/util/Map$Entry`.

mod annotation;
mod body;
mod bootstraps;
mod class;
mod code;
mod decode;
mod descriptor;
mod error;
mod input;
mod instruction;
mod module;
mod opened;
mod pool;
mod source_map;
pub(super) mod stack;
mod text;

pub use annotation::{Annotation, ElementValue};
pub use body::Body;
pub use bootstraps::{Bootstrap, Bootstraps, Lambda};
pub use class::{Access, ClassFile, EnclosingMethod, Field, InnerClass, Method, package_of, source_path};
pub use code::{Code, Handler, Lines, LocalVariable};
pub use descriptor::{FieldType, MethodType};
pub use error::ClassError;
pub use instruction::{Comparison, Element, Instruction, Invocation, Kind, Operator};
pub use module::Module;
pub use opened::OpenedClass;
pub use pool::{Constant, DynamicRef, HandleKind, MemberRef, MethodHandle, Pool};
pub use source_map::Place;
