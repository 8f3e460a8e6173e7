//! What the code of one class uses.

use super::{glance::hashes, habits::Habits};
use crate::java::classfile::{
    Bootstraps, ClassError, ClassFile, Code, Constant, Instruction, Invocation, MemberRef, MethodHandle, MethodType,
    Pool,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::java) enum How {
    /// A call, or a lambda that makes one.
    Call(Invocation),
    Read,
    Write,
}

/// An instruction that names a member.
#[derive(Clone, Copy, Debug)]
pub(in crate::java) struct Naming {
    /// An index into [`Scan::members`].
    pub member: u32,
    /// The index of the method in its class, and the offset there.
    pub method: u16,
    pub at: u16,
}

#[derive(Default)]
pub(in crate::java) struct Scan<'p> {
    /// What is used, and how. Most occur once, however many instructions name them.
    pub members: Vec<(How, MemberRef<'p>)>,
    /// In the order of the code.
    pub namings: Vec<Naming>,
    /// Every method handle that is used other than for a lambda, with the index of the method that uses it.
    pub handles: Vec<(u16, MethodHandle<'p>)>,
    /// The types that a call site may make an instance of.
    pub lambda_types: Vec<&'p str>,
    /// Of each method.
    pub habits: Vec<Habits>,
    /// How many synchronized methods and blocks there are.
    pub monitors: usize,
    /// The hashes of the classes among the constants, and of those in the descriptors of what it declares or uses.
    pub types: Box<[u32]>,
}

/// Makes a [`Scan`], one method at a time.
pub(in crate::java) struct Scanner<'b, 'p> {
    pub found: Scan<'p>,
    pool: &'p Pool,
    bootstraps: &'b Bootstraps,
    /// By the index of a constant: where it is in [`Scan::members`] for any use but a write, and for a write.
    known: Vec<[Option<u32>; 2]>,
}

/// The classes that a descriptor names.
fn classes_in(descriptor: &str) -> impl Iterator<Item = &str> {
    let mut rest = descriptor;
    std::iter::from_fn(move || {
        let start = rest.bytes().position(|byte| byte == b'L')? + 1;
        let end = start + rest.bytes().skip(start).position(|byte| byte == b';')?;
        let class = &rest[start..end];
        rest = &rest[end..];
        Some(class)
    })
}

impl<'p> Scan<'p> {
    pub fn of(file: &ClassFile<'p>) -> Result<Self, ClassError> {
        let mut scanner = Scanner::new(file.pool, &file.bootstraps);
        for (number, method) in (0..=u16::MAX).zip(&file.methods) {
            let named = MemberRef { class: file.name, name: method.name, descriptor: method.descriptor };
            scanner.method(number, named, method.code)?;
        }
        let mut scan = scanner.found;
        scan.monitors += file.methods.iter().filter(|method| method.access.is_synchronized()).count();
        let of_fields = file.fields.iter().map(|field| field.descriptor);
        let of_methods = file.methods.iter().map(|method| method.descriptor);
        let arrays = file.pool.classes().filter(|class| class.starts_with('['));
        let descriptors = of_fields.chain(of_methods).chain(file.pool.descriptors()).chain(arrays);
        scan.types = hashes(descriptors.flat_map(classes_in).chain(file.pool.classes()));
        Ok(scan)
    }
}

impl<'b, 'p> Scanner<'b, 'p> {
    pub fn new(pool: &'p Pool, bootstraps: &'b Bootstraps) -> Self {
        Self { found: Scan::default(), pool, bootstraps, known: vec![[None; 2]; pool.size()] }
    }

    pub fn method(&mut self, number: u16, named: MemberRef, code: Option<Code>) -> Result<(), ClassError> {
        let within = |error: ClassError| error.within(format_args!("method {}{}", named.name, named.descriptor));
        let habits = code.map(|code| self.code(number, code)).transpose().map_err(within)?;
        self.found.habits.push(habits.unwrap_or_default());
        Ok(())
    }

    fn code(&mut self, method: u16, code: Code) -> Result<Habits, ClassError> {
        use Instruction::{GetField, GetStatic, Invoke, InvokeDynamic, MonitorEnter, Push, PutField, PutStatic};
        let mut habits = Habits::default();
        for instruction in code.scan(self.pool) {
            let (at, instruction) = instruction?;
            habits.note(&instruction);
            let used = match instruction {
                Invoke(invocation, member) => Some((How::Call(invocation), member)),
                PutField(member) | PutStatic(member) => Some((How::Write, member)),
                GetField(member) | GetStatic(member) => Some((How::Read, member)),
                InvokeDynamic(site) => {
                    self.found
                        .lambda_types
                        .extend(MethodType::parse(site.descriptor)?.result.and_then(|it| it.class()));
                    // Further interfaces of a lambda are among the arguments of its bootstrap method.
                    for argument in self.bootstraps.get(site.bootstrap, self.pool)?.arguments {
                        if let Constant::Class(marker) = argument {
                            self.found.lambda_types.push(marker);
                        }
                    }
                    self.bootstraps.lambda(site, self.pool).map(|lambda| (How::Call(lambda.how), lambda.call))
                }
                Push(Constant::MethodHandle(_) | Constant::Dynamic(..)) => None,
                MonitorEnter => {
                    self.found.monitors += 1;
                    continue;
                }
                _ => continue,
            };
            match used {
                Some(used) => {
                    let member = self.number_of(used, code.constant_at(at).unwrap_or_default());
                    self.found.namings.push(Naming { member, method, at: at as u16 });
                }
                None => {
                    let handles = self.bootstraps.handles(&instruction, self.pool);
                    self.found.handles.extend(handles.into_iter().map(|handle| (method, handle)));
                }
            }
        }
        Ok(habits)
    }

    /// The index in [`Scan::members`] of a use of the member that this constant stands for.
    fn number_of(&mut self, used: (How, MemberRef<'p>), constant: u16) -> u32 {
        let known = &mut self.known[usize::from(constant)][usize::from(used.0 == How::Write)];
        match *known {
            Some(number) if self.found.members[number as usize].0 == used.0 => number,
            _ => {
                self.found.members.push(used);
                *known.insert(self.found.members.len() as u32 - 1)
            }
        }
    }
}
