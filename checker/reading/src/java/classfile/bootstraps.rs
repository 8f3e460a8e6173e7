//! Bootstrap methods, and the lambdas and method handles that they stand for.

use rustc_hash::FxHashSet;

use super::{
    ClassError, Constant, DynamicRef, Instruction, Invocation, MemberRef, MethodHandle, Pool, error::Result,
    input::Input,
};

/// The indices of each bootstrap method's handle and arguments.
#[derive(Clone, Debug, Default)]
pub struct Bootstraps(Vec<(u16, Vec<u16>)>);

/// The method that links a call site or computes a constant, and its static arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bootstrap<'p> {
    pub method: MethodHandle<'p>,
    pub arguments: Vec<Constant<'p>>,
}

/// A call site that makes a lambda or a method reference.
#[derive(Clone, Copy)]
pub struct Lambda<'p> {
    /// Its descriptor gives what is captured, and the interface. Its name is that of the interface's method.
    pub site: DynamicRef<'p>,
    /// The descriptor of the interface's method.
    pub descriptor: &'p str,
    /// The call that it makes, on what it has captured and then the arguments that it gets.
    pub how: Invocation,
    pub call: MemberRef<'p>,
}

impl Lambda<'_> {
    /// The name and the descriptor of the interface's method, as one text.
    pub fn signature(&self) -> String {
        format!("{}{}", self.site.name, self.descriptor)
    }
}

impl Bootstraps {
    pub(super) fn parse(input: &mut Input) -> Result<Self> {
        input.table(|input| Ok((input.u16()?, input.table(Input::u16)?))).map(Self)
    }

    /// The bootstrap method of a [`DynamicRef`].
    pub fn get<'p>(&self, index: u16, pool: &'p Pool) -> Result<Bootstrap<'p>> {
        let Some((handle, arguments)) = self.0.get(usize::from(index)) else {
            return Err(ClassError::Malformed("a bootstrap method is missing"));
        };
        let arguments = arguments.iter().map(|&argument| pool.constant(argument)).collect::<Result<_>>()?;
        Ok(Bootstrap { method: pool.handle(*handle)?, arguments })
    }

    pub fn lambda<'p>(&self, site: DynamicRef<'p>, pool: &'p Pool) -> Option<Lambda<'p>> {
        let bootstrap = self.get(site.bootstrap, pool).ok()?;
        let [Constant::MethodType(descriptor), Constant::MethodHandle(handle), ..] = bootstrap.arguments[..] else {
            return None;
        };
        let lambda = Lambda { site, descriptor, how: handle.kind.invocation()?, call: handle.member };
        (bootstrap.method.member.class == "java/lang/invoke/LambdaMetafactory").then_some(lambda)
    }

    /// The method handles that an instruction loads or links.
    pub fn handles<'p>(&self, instruction: &Instruction<'p>, pool: &'p Pool) -> Vec<MethodHandle<'p>> {
        let mut pending = match *instruction {
            Instruction::Push(Constant::MethodHandle(handle)) => return vec![handle],
            Instruction::Push(Constant::Dynamic(site, _)) | Instruction::InvokeDynamic(site) => vec![site.bootstrap],
            _ => return Vec::new(),
        };
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        while let Some(index) = pending.pop() {
            // The JVM cannot link what has no bootstrap method.
            let Some(bootstrap) = self.get(index, pool).ok().filter(|_| seen.insert(index)) else { continue };
            found.push(bootstrap.method);
            for constant in bootstrap.arguments {
                match constant {
                    Constant::MethodHandle(handle) => found.push(handle),
                    Constant::Dynamic(site, _) => pending.push(site.bootstrap),
                    _ => {}
                }
            }
        }
        found
    }
}
