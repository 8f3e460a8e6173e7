//! Where each member is used. The input is scanned in one pass, and a class of the library when it is asked about.

use std::{hash::BuildHasher, rc::Rc};

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{
    Memo,
    hierarchy::{Class, Member, MethodRef, World},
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

/// Where a use is in the input. There are millions, so the use itself is decoded again when it is asked for.
#[derive(Clone, Copy)]
struct Place {
    class: u32,
    method: u16,
    at: u16,
    /// Of the member's descriptor.
    hash: u32,
}

fn hash(descriptor: &str) -> u32 {
    FxBuildHasher.hash_one(descriptor) as u32
}

/// How many classes are scanned at a time.
const BATCH: usize = 512;

/// What one class uses.
#[derive(Default)]
struct Scanned<'w> {
    uses: Vec<Use<'w>>,
    /// For each use, the index of its method in the class.
    method_numbers: Vec<u16>,
    handles: Vec<(MethodRef<'w>, MethodHandle<'w>)>,
    lambda_types: Vec<&'w str>,
    monitors: usize,
    outside: FxHashSet<&'w str>,
}

pub(super) struct Uses<'w> {
    classes: &'w [Class<'w>],
    /// By [`key`].
    by_name: FxHashMap<&'w str, Vec<Place>>,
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
        let mut all = Self {
            classes,
            by_name: FxHashMap::default(),
            handles: Vec::new(),
            lambda_types: FxHashSet::default(),
            monitors: 0,
            outside: FxHashSet::default(),
            world,
            in_library: Memo::default(),
            report,
        };
        let scan_batch =
            |batch: &'w [Class<'w>]| batch.par_iter().map(|class| scan(class, reads, &inside)).collect::<Vec<_>>();
        for (class, scanned) in (0..).zip(classes.chunks(BATCH).flat_map(scan_batch)) {
            let Scanned { uses, method_numbers, handles, lambda_types, monitors, outside } = scanned?;
            for (found, method) in uses.into_iter().zip(method_numbers) {
                let place = Place { class, method, at: found.at as u16, hash: hash(found.member.descriptor) };
                all.by_name.entry(key(found.member.class, found.member.name)).or_default().push(place);
            }
            all.handles.extend(handles);
            all.lambda_types.extend(lambda_types);
            all.monitors += monitors;
            all.outside.extend(outside);
        }
        all.by_name.values_mut().for_each(Vec::shrink_to_fit);
        Ok(all)
    }

    fn at(&self, place: &Place) -> Option<Use<'w>> {
        let class = &self.classes[place.class as usize];
        let by = Member { class, item: &class.file.methods[usize::from(place.method)] };
        let at = place.at.into();
        let (how, member) = member_used(class, &by.item.code?.at(at, &class.file.pool).ok()?)?;
        Some(Use { by, at, how, member })
    }

    fn places(&self, class: &str, name: &str) -> &[Place] {
        self.by_name.get(key(class, name)).map_or(&[], Vec::as_slice)
    }

    /// The input's uses of all members with this name, whatever their descriptor. `class` matters only for a constructor.
    pub fn of<'a>(&'a self, class: &str, name: &'a str) -> impl Iterator<Item = Use<'w>> + use<'a, 'w> {
        self.places(class, name)
            .iter()
            .filter_map(|place| self.at(place))
            .filter(move |found| found.member.name == name)
    }

    /// Those of them that may have this member's descriptor.
    pub fn like<'a>(&'a self, member: MemberRef<'a>) -> impl Iterator<Item = Use<'w>> + use<'a, 'w> {
        let wanted = hash(member.descriptor);
        let places = self.places(member.class, member.name).iter().filter(move |place| place.hash == wanted);
        places.filter_map(|place| self.at(place)).filter(move |found| found.member.name == member.name)
    }

    /// The input's calls of the methods with these names.
    pub fn calls<'a>(&'a self, names: &'a [&'a str]) -> impl Iterator<Item = Use<'w>> + use<'a, 'w> {
        names.iter().flat_map(|name| self.of("", name)).filter(|found| matches!(found.how, How::Call(_)))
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
    for (number, method) in (0..=u16::MAX).zip(class.methods()) {
        scan_method(method, reads, &mut found).map_err(|error| class.source.corrupt(within(method, error)))?;
        found.method_numbers.resize(found.uses.len(), number);
    }
    let members = found.uses.iter().map(|it| it.member).chain(found.handles.iter().map(|(_, it)| it.member));
    found.outside =
        members.map(|member| member.class).filter(|name| *name != class.name() && !inside.contains(name)).collect();
    Ok(found)
}

pub(super) fn within(method: MethodRef, error: ClassError) -> ClassError {
    error.within(format_args!("method {}{}", method.item.name, method.item.descriptor))
}

/// The member that an instruction of the class names, itself or for a lambda.
fn member_used<'w>(class: &'w Class<'w>, instruction: &Instruction<'w>) -> Option<(How, MemberRef<'w>)> {
    match *instruction {
        Instruction::Invoke(invocation, member) => Some((How::Call(invocation), member)),
        Instruction::PutField(member) | Instruction::PutStatic(member) => Some((How::Write, member)),
        Instruction::GetField(member) | Instruction::GetStatic(member) => Some((How::Read, member)),
        Instruction::InvokeDynamic(site) => Lambda::at(class, site).map(|lambda| (How::Call(lambda.how), lambda.call)),
        _ => None,
    }
}

fn scan_method<'w>(by: MethodRef<'w>, reads: bool, found: &mut Scanned<'w>) -> Result<(), ClassError> {
    found.monitors += usize::from(by.item.access.is_synchronized());
    let Some(code) = &by.item.code else { return Ok(()) };
    for instruction in code.scan(&by.class.file.pool) {
        let (at, instruction) = instruction?;
        found.monitors += usize::from(matches!(instruction, Instruction::MonitorEnter));
        if let Instruction::InvokeDynamic(site) = instruction {
            found.lambda_types.extend(MethodType::parse(site.descriptor)?.result.and_then(|result| result.class()));
            // Further interfaces of a lambda are among the arguments of its bootstrap method.
            for argument in by.class.file.bootstrap(site.bootstrap)?.arguments {
                if let Constant::Class(marker) = argument {
                    found.lambda_types.push(marker);
                }
            }
        }
        match member_used(by.class, &instruction) {
            Some((How::Read, member)) if !reads && !member.descriptor.starts_with("[L") => {}
            Some((how, member)) => found.uses.push(Use { by, at, how, member }),
            None => found.handles.extend(lambdas::handles(by.class, &instruction).into_iter().map(|it| (by, it))),
        }
    }
    Ok(())
}
