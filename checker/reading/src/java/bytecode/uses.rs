//! Where each member is used. The input is scanned in one pass, and a class of the library when it is asked about.

use std::rc::Rc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Memo,
    hierarchy::{Class, MethodRef, World},
    lambdas::{self, Lambda},
};
use crate::java::{
    archive::ArchiveError,
    classfile::{ClassError, Constant, Instruction, Invocation, MemberRef, MethodHandle, MethodType},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum How {
    /// A call, or a lambda that makes one.
    Call(Invocation),
    Read,
    Write,
}

/// An instruction that names a member.
#[derive(Clone, Copy)]
pub(super) struct Use<'w> {
    pub by: MethodRef<'w>,
    pub at: u32,
    pub how: How,
    pub member: MemberRef<'w>,
}

impl<'w> Use<'w> {
    /// The instruction before it in the code.
    pub fn previous(&self) -> Option<Instruction<'w>> {
        self.by.instructions().take_while(|(at, _)| *at < self.at).last().map(|(_, instruction)| instruction)
    }
}

/// What one class uses.
#[derive(Default)]
struct Scanned<'w> {
    uses: Vec<Use<'w>>,
    handles: Vec<(MethodRef<'w>, MethodHandle<'w>)>,
    lambda_types: Vec<&'w str>,
    monitors: usize,
    outside: FxHashSet<&'w str>,
}

pub(super) struct Uses<'w> {
    by_class: Vec<Vec<Use<'w>>>,
    /// Indices into `by_class`, by [`key`].
    by_name: FxHashMap<&'w str, Vec<(u32, u32)>>,
    /// Every method handle that the input uses other than for a lambda, with the method that uses it.
    pub handles: Vec<(MethodRef<'w>, MethodHandle<'w>)>,
    /// The types that a call site of the input may make an instance of.
    pub lambda_types: FxHashSet<&'w str>,
    /// How many synchronized methods and blocks the input has.
    pub monitors: usize,
    /// The classes outside the input through which it uses members.
    pub outside: FxHashSet<&'w str>,
    world: &'w World<'w>,
    in_library: Memo<&'w str, Rc<[Use<'w>]>>,
    /// Hears of a class of the library that is damaged.
    report: &'w dyn Fn(ArchiveError),
}

impl<'w> Uses<'w> {
    /// Reads of fields are noted only if `reads` is set or the field is an array of references.
    pub fn scan(
        classes: &'w [Class<'w>],
        reads: bool,
        world: &'w World<'w>,
        report: &'w dyn Fn(ArchiveError),
    ) -> Result<Self, ArchiveError> {
        let inside: FxHashSet<&str> = classes.iter().map(Class::name).collect();
        let scanned: Vec<_> = classes.par_iter().map(|class| scan(class, reads, &inside)).collect();
        let mut all = Self {
            by_class: Vec::new(),
            by_name: FxHashMap::default(),
            handles: Vec::new(),
            lambda_types: FxHashSet::default(),
            monitors: 0,
            outside: FxHashSet::default(),
            world,
            in_library: Memo::default(),
            report,
        };
        for (number, scanned) in (0..).zip(scanned) {
            let Scanned { uses, handles, lambda_types, monitors, outside } = scanned?;
            for (index, found) in (0..).zip(&uses) {
                all.by_name.entry(key(found.member.class, found.member.name)).or_default().push((number, index));
            }
            all.by_class.push(uses);
            all.handles.extend(handles);
            all.lambda_types.extend(lambda_types);
            all.monitors += monitors;
            all.outside.extend(outside);
        }
        Ok(all)
    }

    pub fn all(&self) -> impl Iterator<Item = &Use<'w>> {
        self.by_class.iter().flatten()
    }

    /// The input's uses of all members with this name, whatever their descriptor. `class` matters only for a constructor.
    pub fn of(&self, class: &str, name: &'w str) -> impl Iterator<Item = Use<'w>> {
        let places = self.by_name.get(key(class, name)).into_iter().flatten();
        let uses = places.map(|&(class, index)| self.by_class[class as usize][index as usize]);
        uses.filter(move |found| found.member.name == name)
    }

    /// The same for the classes of the library that `is_wanted` accepts. A method handle counts as a use there.
    pub fn in_library(&self, class: &str, name: &str, is_wanted: impl Fn(&str) -> bool) -> Vec<Use<'w>> {
        let mut found = Vec::new();
        for user in self.world.library.mentioning(key(class, name)).filter(|user| is_wanted(user)) {
            let uses = self.of_library_class(user);
            let is_it = |it: &&Use| it.member.name == name && (name != "<init>" || it.member.class == class);
            found.extend(uses.iter().filter(is_it));
        }
        found
    }

    pub fn of_library_class(&self, name: &'w str) -> Rc<[Use<'w>]> {
        self.in_library.get(name, || self.scan_library_class(name).into())
    }

    fn scan_library_class(&self, name: &str) -> Vec<Use<'w>> {
        let Some(class) = self.world.find(name) else { return Vec::new() };
        let Scanned { mut uses, handles, .. } =
            scan(class, false, &FxHashSet::default()).map_err(self.report).unwrap_or_default();
        for (by, handle) in handles {
            let how = lambdas::invocation(handle.kind).map_or(How::Write, How::Call);
            uses.push(Use { by, at: 0, how, member: handle.member });
        }
        uses
    }
}

/// Constructors are many and are not inherited, so they go by their class.
fn key<'a>(class: &'a str, name: &'a str) -> &'a str {
    if name == "<init>" { class } else { name }
}

fn scan<'w>(class: &'w Class<'w>, reads: bool, inside: &FxHashSet<&str>) -> Result<Scanned<'w>, ArchiveError> {
    let mut found = Scanned::default();
    for method in class.methods() {
        scan_method(method, reads, &mut found).map_err(|error| class.source.corrupt(within(method, error)))?;
    }
    found.uses.shrink_to_fit();
    let members = found.uses.iter().map(|it| it.member).chain(found.handles.iter().map(|(_, it)| it.member));
    found.outside =
        members.map(|member| member.class).filter(|name| *name != class.name() && !inside.contains(name)).collect();
    Ok(found)
}

pub(super) fn within(method: MethodRef, error: ClassError) -> ClassError {
    error.within(format_args!("method {}{}", method.item.name, method.item.descriptor))
}

fn scan_method<'w>(by: MethodRef<'w>, reads: bool, found: &mut Scanned<'w>) -> Result<(), ClassError> {
    found.monitors += usize::from(by.item.access.is_synchronized());
    let Some(code) = &by.item.code else { return Ok(()) };
    for instruction in code.scan(&by.class.file.pool) {
        let (at, instruction) = instruction?;
        let (how, member) = match instruction {
            Instruction::Invoke(invocation, member) => (How::Call(invocation), member),
            Instruction::PutField(member) | Instruction::PutStatic(member) => (How::Write, member),
            Instruction::GetField(member) | Instruction::GetStatic(member)
                if reads || member.descriptor.starts_with("[L") =>
            {
                (How::Read, member)
            }
            Instruction::MonitorEnter => {
                found.monitors += 1;
                continue;
            }
            Instruction::Push(Constant::MethodHandle(_) | Constant::Dynamic(..)) => {
                found.handles.extend(lambdas::handles(by.class, &instruction).into_iter().map(|it| (by, it)));
                continue;
            }
            Instruction::InvokeDynamic(site) => {
                found.lambda_types.extend(MethodType::parse(site.descriptor)?.result.and_then(|result| result.class()));
                // Further interfaces of a lambda are among the arguments of its bootstrap method.
                for argument in by.class.file.bootstrap(site.bootstrap)?.arguments {
                    if let Constant::Class(marker) = argument {
                        found.lambda_types.push(marker);
                    }
                }
                let Some(Lambda { how, call, .. }) = Lambda::at(by.class, site) else {
                    found.handles.extend(lambdas::handles(by.class, &instruction).into_iter().map(|it| (by, it)));
                    continue;
                };
                (How::Call(how), call)
            }
            _ => continue,
        };
        found.uses.push(Use { by, at, how, member });
    }
    Ok(())
}
