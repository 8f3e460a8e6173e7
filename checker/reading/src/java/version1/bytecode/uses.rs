//! One pass over all the code of the input, which notes where each member is used.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::hierarchy::{Class, MethodRef};
use crate::java::{
    archive::ArchiveError,
    classfile::{ClassError, Constant, Instruction, Invocation, MemberRef, MethodHandle, MethodType},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum How {
    Call(Invocation),
    Read,
    Write,
}

/// An instruction that names a member.
pub(super) struct Use<'w> {
    pub by: MethodRef<'w>,
    pub how: How,
    pub member: MemberRef<'w>,
}

/// What one class uses.
#[derive(Default)]
struct Scanned<'w> {
    uses: Vec<Use<'w>>,
    handles: Vec<MethodHandle<'w>>,
    lambda_types: Vec<&'w str>,
    outside: FxHashSet<&'w str>,
}

#[derive(Default)]
pub(super) struct Uses<'w> {
    by_class: Vec<Vec<Use<'w>>>,
    /// Indices into `by_class`, by [`key`].
    by_name: FxHashMap<&'w str, Vec<(u32, u32)>>,
    /// Every method handle, with the class whose constant it is.
    pub handles: Vec<(&'w Class<'w>, MethodHandle<'w>)>,
    /// The types that a call site may make an instance of.
    pub lambda_types: FxHashSet<&'w str>,
    /// The classes outside the input through which members are used.
    pub outside: FxHashSet<&'w str>,
}

impl<'w> Uses<'w> {
    /// Reads of fields are noted only if `reads` is set.
    pub fn scan(classes: &'w [Class<'w>], reads: bool) -> Result<Self, ArchiveError> {
        let inside: FxHashSet<&str> = classes.iter().map(Class::name).collect();
        let scanned: Vec<_> = classes.par_iter().map(|class| scan(class, reads, &inside)).collect();
        let mut all = Self::default();
        for ((number, class), scanned) in (0..).zip(classes).zip(scanned) {
            let Scanned { uses, handles, lambda_types, outside } =
                scanned.map_err(|cause| class.source.corrupt(cause))?;
            for (index, found) in (0..).zip(&uses) {
                all.by_name.entry(key(found.member.class, found.member.name)).or_default().push((number, index));
            }
            all.by_class.push(uses);
            all.handles.extend(handles.into_iter().map(|handle| (class, handle)));
            all.lambda_types.extend(lambda_types);
            all.outside.extend(outside);
        }
        Ok(all)
    }

    /// The uses of all members with this name, whatever their descriptor. `class` matters only for a constructor.
    pub fn of(&self, class: &str, name: &'w str) -> impl Iterator<Item = &Use<'w>> {
        let places = self.by_name.get(key(class, name)).into_iter().flatten();
        let uses = places.map(|&(class, index)| &self.by_class[class as usize][index as usize]);
        uses.filter(move |found| found.member.name == name)
    }
}

/// Constructors are many and are not inherited, so they go by their class.
fn key<'a>(class: &'a str, name: &'a str) -> &'a str {
    if name == "<init>" { class } else { name }
}

fn scan<'w>(class: &'w Class<'w>, reads: bool, inside: &FxHashSet<&str>) -> Result<Scanned<'w>, ClassError> {
    let mut found = Scanned { handles: class.file.pool.handles().collect::<Result<_, _>>()?, ..Scanned::default() };
    for method in class.methods() {
        scan_method(method, reads, &mut found).map_err(|error| within(method, error))?;
    }
    found.uses.shrink_to_fit();
    let members = found.uses.iter().map(|it| it.member).chain(found.handles.iter().map(|it| it.member));
    found.outside =
        members.map(|member| member.class).filter(|name| *name != class.name() && !inside.contains(name)).collect();
    Ok(found)
}

pub(super) fn within(method: MethodRef, error: ClassError) -> ClassError {
    error.within(format_args!("method {}{}", method.item.name, method.item.descriptor))
}

fn scan_method<'w>(by: MethodRef<'w>, reads: bool, found: &mut Scanned<'w>) -> Result<(), ClassError> {
    let Some(code) = &by.item.code else { return Ok(()) };
    for instruction in code.scan(by.class.file.pool) {
        let (how, member) = match instruction?.1 {
            Instruction::Invoke(invocation, member) => (How::Call(invocation), member),
            Instruction::PutField(member) | Instruction::PutStatic(member) => (How::Write, member),
            Instruction::GetField(member) | Instruction::GetStatic(member) if reads => (How::Read, member),
            Instruction::InvokeDynamic(site) => {
                found.lambda_types.extend(MethodType::parse(site.descriptor)?.result.and_then(|result| result.class()));
                // Further interfaces of a lambda are among the arguments of its bootstrap method.
                for argument in by.class.file.bootstrap(site.bootstrap)?.arguments {
                    if let Constant::Class(marker) = argument {
                        found.lambda_types.push(marker);
                    }
                }
                continue;
            }
            _ => continue,
        };
        found.uses.push(Use { by, how, member });
    }
    Ok(())
}
