//! The program that the rules speak of. Each type mirrors as much of the sort of the same name in
//! `jvm.rules` as a reader can give.

use std::sync::Arc;

/// A stable field.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Field {
    pub name: String,
    /// The dotted name of the class that declares it.
    pub class: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Any,
    Int(u64),
    This,
    Arg(u16),
    Result,
    Class(Arc<String>),
    Static(Arc<Field>),
    Field(Arc<Value>, Arc<Field>),
    ReadLock(Arc<Value>),
    WriteLock(Arc<Value>),
}

/// What is built from `Any` is `Any`.
impl Value {
    pub fn field(self, field: &Arc<Field>) -> Self {
        if self == Self::Any { self } else { Self::Field(Arc::new(self), Arc::clone(field)) }
    }

    pub fn read_lock(self) -> Self {
        if self == Self::Any { self } else { Self::ReadLock(Arc::new(self)) }
    }

    pub fn write_lock(self) -> Self {
        if self == Self::Any { self } else { Self::WriteLock(Arc::new(self)) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LockKind {
    Explicit,
    Monitor,
    /// Either lock of a `ReadWriteLock`.
    Either,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lock {
    pub kind: LockKind,
    pub value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Equal,
    Less,
    Greater,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Test(pub Value, pub Relation, pub Value);

impl Test {
    pub fn is_zero(value: Value) -> Self {
        Self(value, Relation::Equal, Value::Int(0))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fact(pub Test, pub bool);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Outcome {
    Returns,
    Throws,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Exit {
    pub outcome: Outcome,
    pub facts: Vec<Fact>,
    pub held: Vec<Lock>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Effect {
    pub needs: Vec<Lock>,
    pub pre: Vec<Lock>,
    pub exits: Vec<Exit>,
}

impl Effect {
    /// It returns or throws with the counts as it found them.
    pub fn balanced(needs: Vec<Lock>) -> Self {
        let exit = |outcome| Exit { outcome, facts: Vec::new(), held: Vec::new() };
        Self { needs, pre: Vec::new(), exits: vec![exit(Outcome::Returns), exit(Outcome::Throws)] }
    }
}

/// A block that an exception may lead to. One that catches everything is the last of its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Handler {
    pub block: u32,
    pub catches_all: bool,
}

pub type Handlers = Arc<[Handler]>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// An index into [`Program::methods`].
    Inside(usize),
    Outside(Effect),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub targets: Arc<[Target]>,
    pub slots: usize,
    pub width: usize,
    pub next: u32,
    pub handlers: Handlers,
}

/// The reader does not understand some code, or a declaration that bears on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal;

#[derive(Clone, Debug)]
pub struct Access {
    pub guard: Lock,
    pub slots: usize,
    pub own: bool,
}

#[derive(Clone, Debug)]
pub enum Instr {
    /// Pushes a constant, a class or a stable static field.
    Push(Value),
    /// Pushes a local variable.
    Load(u16),
    /// Pops into a local variable.
    Store(u16),
    /// Pops so many slots, and pushes copies of those that were at these depths, top first.
    Shuffle(usize, &'static [usize]),
    /// Pops so many slots, and pushes a value of which nothing is known.
    Compute(usize),
    /// Pushes a value that is not null.
    New,
    /// Pops two `long`s, and pushes their comparison.
    CompareLongs,
    /// Goes on, or throws to the handlers.
    MayThrow(Handlers),
    /// Throws if the slot at this depth is null or zero.
    NonZero(usize, Handlers),
    /// Replaces the top by its stable field.
    GetField(Arc<Field>),
    /// Says that a constructor has written this stable field.
    Overwrite(Arc<Field>),
    /// Replaces the top by its read lock.
    GetReadLock,
    /// Replaces the top by its write lock.
    GetWriteLock,
    /// Pops a lock, and adds a hold on it.
    Acquire(LockKind),
    /// Pops a lock, and removes a hold on it, which must be there.
    Release(LockKind),
    /// Leaves the state as it is, but needs the guard held for the operands on the stack.
    Access(Box<Access>),
}

/// How a block ends. Blocks are named by their offsets.
#[derive(Clone, Debug)]
pub enum End {
    /// Jumps.
    Goto(u32),
    /// Pops two slots, and jumps to the first block if they are so related, and otherwise to the second.
    If(Relation, u32, u32),
    /// Pops a slot, and jumps to any of the blocks.
    Switch(Vec<u32>),
    /// Replaces a lock by 1 and adds a hold on it, or replaces it by 0.
    TryAcquire(u32),
    /// Pops the arguments, runs one of the targets, and pushes its result.
    Call(Call),
    /// Ends the method, with so many slots as its result.
    Return(usize),
    /// Empties the stack, and throws to the handlers.
    Throw(Handlers),
    /// Stands for code that the reader does not understand. No rule proves it.
    Refused,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub offset: u32,
    pub instrs: Vec<Instr>,
    pub end: End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Entry,
    Helper(Vec<Lock>),
    Declared(Effect),
    Primitive(Vec<Lock>),
}

#[derive(Clone, Debug)]
pub struct Method {
    /// Such as `java.util.Map$Entry.equals(java.lang.Object)`.
    pub name: String,
    pub role: Role,
    pub monitors: Vec<Lock>,
    pub locals: Vec<Value>,
    /// In order of offset. The first is at 0.
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// How many methods the input has.
    pub total: usize,
    /// The methods that need steps.
    pub methods: Vec<Method>,
}
