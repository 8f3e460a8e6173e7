//! The program that the rules speak of. Each type mirrors the sort of the same name in `jvm-2.rules`; fields that say
//! "for messages" are not part of the term.

use std::{collections::BTreeSet, sync::Arc};

use super::classfile::{Lines, Place};

/// The name of the stable field that stands for the class of an object, where a call is split by that.
pub const LANDMARK: &str = "getClass()";

/// A stable field.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Field {
    pub name: String,
    /// The dotted name of the class that declares it.
    pub class: String,
    /// Whether it has a lock that the class files show may be null.
    pub is_optional: bool,
    /// Whether deserialisation, a framework or a subclass may give it another value than its class's constructor did.
    pub is_fleeting: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Any,
    Dead,
    Int(u64),
    This,
    Arg(u16),
    Result,
    Made(u32),
    Class(Arc<String>),
    Static(Arc<Field>),
    Field(Arc<Value>, Arc<Field>),
    /// The array and the index.
    Element(Arc<[Value; 2]>),
    ReadLock(Arc<Value>),
    WriteLock(Arc<Value>),
    Compare(Arc<[Value; 2]>),
    Closure(Arc<Closure>),
    /// A count and a lock.
    Both(Arc<[Value; 2]>),
    /// A stamp, and the view of a `StampedLock` on which it is a hold.
    Stamp(Arc<[Value; 2]>),
    Covered(Arc<Covered>),
    Round,
    NextRound,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Closure {
    /// An index into [`Program::methods`].
    pub method: usize,
    /// The name and the descriptor of the interface's method.
    pub signature: Arc<String>,
    pub captured: Vec<Value>,
}

/// An array or a collection, or a view of one, that may be used only under the guard of the field that has it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Covered {
    /// The object itself, the object whose field has it, and the guard.
    pub names: [Value; 3],
    /// The dotted name of the field, after that of its class.
    pub field: Arc<String>,
    pub kind: LockKind,
}

impl Covered {
    pub fn object(&self) -> &Value {
        &self.names[0]
    }

    pub fn owner(&self) -> &Value {
        &self.names[1]
    }

    pub fn guard(&self) -> Lock {
        Lock { kind: self.kind, value: self.names[2].clone() }
    }

    /// The same cover, with these names. Without one for the object or the guard it may not be read.
    pub fn with_names(&self, names: [Value; 3]) -> Value {
        Value::covered(names, &self.field, self.kind)
    }
}

/// What is built from anything but names is `Any`.
impl Value {
    /// Whether it stands for one value. One instruction may make many closures from the same operands.
    pub fn is_name(&self) -> bool {
        !matches!(self, Self::Any | Self::Dead | Self::Closure(_) | Self::Covered(_))
    }

    pub fn field(self, field: &Arc<Field>) -> Self {
        if self.is_name() { Self::Field(Arc::new(self), Arc::clone(field)) } else { Self::Any }
    }

    pub fn read_lock(self) -> Self {
        if self.is_name() { Self::ReadLock(Arc::new(self)) } else { Self::Any }
    }

    pub fn write_lock(self) -> Self {
        if self.is_name() { Self::WriteLock(Arc::new(self)) } else { Self::Any }
    }

    pub fn element(self, index: Self) -> Self {
        if self.is_name() && index.is_name() { Self::Element(Arc::new([self, index])) } else { Self::Any }
    }

    pub fn stamp(self, view: Self) -> Self {
        if self.is_name() && view.is_name() { Self::Stamp(Arc::new([self, view])) } else { Self::Any }
    }

    pub fn covered(names: [Self; 3], field: &Arc<String>, kind: LockKind) -> Self {
        if !names[0].is_name() || !names[2].is_name() {
            return Self::Dead;
        }
        Self::Covered(Arc::new(Covered { names, field: Arc::clone(field), kind }))
    }

    pub fn uncovered(&self) -> &Self {
        if let Self::Covered(covered) = self { covered.object() } else { self }
    }

    pub fn compare(self, other: Self) -> Self {
        match (&self, &other) {
            _ if !self.is_name() || !other.is_name() => Self::Any,
            (Self::Int(0), Self::Int(0)) => self,
            _ => Self::Compare(Arc::new([self, other])),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LockKind {
    Explicit,
    Monitor,
    /// Either lock of a `ReadWriteLock`.
    Either,
    /// The lock that made a `Condition`.
    Maker,
    Unshared,
    Suspended,
    Spare,
    Owed,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lock {
    pub kind: LockKind,
    pub value: Value,
}

impl Lock {
    pub fn explicit(value: Value) -> Self {
        Self { kind: LockKind::Explicit, value }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Equal,
    Less,
    Greater,
    Is,
    Signals,
    Mode,
    Stock,
    Present,
    Ready,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Test(pub Value, pub Relation, pub Value);

impl Test {
    pub fn is_zero(value: Value) -> Self {
        Self::marked(value, Relation::Equal)
    }

    pub fn marked(value: Value, relation: Relation) -> Self {
        Self(value, relation, Value::Int(0))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fact(pub Test, pub bool);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Outcome {
    Returns,
    Yields(Value),
    Throws,
    /// Returns an object with this cover, whose first name is `Result`.
    Lends(Arc<Covered>),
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

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
    /// An index into [`Program::methods`].
    Inside(usize),
    /// An override of that method, which was not read.
    Like(usize),
    Outside(Effect),
    /// Other code that has each of these effects.
    Cases(Vec<Case>),
}

/// An effect that a method has when these facts are true of its arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Case {
    pub given: Vec<Fact>,
    pub effect: Effect,
}

impl Target {
    /// The method of the program whose effect it has.
    pub fn method(&self) -> Option<usize> {
        match self {
            Self::Inside(index) | Self::Like(index) => Some(*index),
            Self::Outside(_) | Self::Cases(_) => None,
        }
    }
}

pub type Targets = Arc<[Target]>;

/// What makes an instruction harmless.
#[derive(Clone, Debug, Hash)]
pub enum Premise {
    IsStock(usize),
    SignalsHeld,
    InBounds,
    NoneThrows(Targets),
    Steady(Targets),
    OneOf(Box<[Premise; 2]>),
}

/// For messages: a method as a call names it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Callee {
    pub name: String,
    /// Whether it declares an exception, or its own code throws one.
    pub is_meant_to_throw: bool,
}

#[derive(Clone, Debug, Hash)]
pub struct Call {
    pub targets: Targets,
    pub slots: usize,
    pub width: usize,
    pub next: u32,
    pub handlers: Handlers,
    /// The name and the descriptor, if a closure may answer to them.
    pub signature: Option<Arc<String>>,
    pub callee: Arc<Callee>,
}

/// For messages: why an instruction may throw.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Hazard {
    Call(Arc<Callee>),
    Null,
    NullLock,
    Initialiser(Arc<String>),
    Division,
    Array,
    Cast,
    Throw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RefusalKind {
    UnresolvedGuard,
    BadDeclaration,
    EscapingReference,
    UnknownAncestry,
    Unsupported,
    /// An override asks for more than its callers can know to give.
    Overreach,
    /// A guard that is written in the source cannot be checked.
    LostGuard,
    /// A guarded field is reached by its name.
    Reflection,
    /// Two objects come to have one guarded collection.
    SharedContents,
}

/// For messages: why the reader refuses some code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Refusal {
    pub kind: RefusalKind,
    pub message: String,
    pub help: &'static str,
    /// Other places that bear on it: the source file, the line, and what happens there.
    pub places: Vec<(String, Option<u32>, String)>,
}

impl Refusal {
    pub(super) fn new(kind: RefusalKind, message: String, help: &'static str) -> Self {
        Self { kind, message, help, places: Vec::new() }
    }
}

#[derive(Clone, Debug, Hash)]
pub struct Access {
    pub guard: Lock,
    pub slots: usize,
    /// Whether the lowest of the slots is the object whose member this is.
    pub own: bool,
    /// For messages, such as "writes `count`".
    pub what: String,
    /// For messages: whether it is a wait or a signal, and not the use of an annotated member.
    pub is_wait: bool,
}

/// What is done with an array or a collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    /// Only the reference is used, as by a test for null.
    Looks,
    Reads,
    Changes,
}

/// A guarded field whose guard covers its contents.
#[derive(Clone, Debug, Hash)]
pub struct Container {
    /// The dotted name of the field, after that of its class.
    pub field: Arc<String>,
    pub guard: Lock,
    /// The name under which it is read. That is another one if some method keeps what it read while the guard is given
    /// up, so that a write of the field does not free the old object.
    pub read_as: Arc<String>,
}

#[derive(Clone, Debug, Hash)]
pub enum Instr {
    /// Pushes a constant, a class or a stable static field.
    Push(Value),
    /// Pushes a local variable.
    Load(u16),
    /// Pops into a local variable.
    Store(u16),
    /// Adds 1 to a local variable.
    Increment(u16),
    /// Pops so many slots, and pushes copies of those that were at these depths, top first.
    Shuffle(usize, &'static [usize]),
    /// Pops so many slots, which may go anywhere.
    Use(usize),
    /// The same, and pushes a value of which nothing is known. Whether that is a reference guides inference, and is not
    /// part of the term.
    Compute(usize, bool),
    /// Pushes a value that is not null.
    New,
    /// Says of the top that it is stock, or present.
    Mark(Relation),
    /// Pops two `long`s, and pushes their comparison.
    CompareLongs,
    /// Goes on, or throws to the handlers.
    MayThrow(Handlers, Hazard),
    /// The same, but it does not throw if the premise holds.
    MayThrowUnless(Box<Premise>, Handlers, Hazard),
    /// Throws if the slot at this depth is null or zero.
    NonZero(usize, Handlers, Hazard),
    /// Throws if the lock at this depth is null, which one from a field is taken not to be.
    NeedsLock(usize, Handlers),
    /// Runs the static initialisers of the class unless they have run, and throws if one of them does or did.
    Initialise(Arc<String>, Targets, Handlers),
    /// Replaces the top by its stable field.
    GetField(Arc<Field>),
    /// Replaces the top by its lazy field, which is null or has its lasting value.
    GetLazy(Arc<Field>),
    /// Pops an object and a new value, which becomes the lasting value of its lazy field.
    SetLazy(Arc<Field>),
    /// Pops an array whose elements never change and an index, and pushes the element.
    GetElement,
    /// Pops a value, and `this` unless the field is static, and writes a stable field. Unless it `lasts`, the field may
    /// have another value in a deserialised object.
    Assign { field: Arc<Field>, is_static: bool, lasts: bool },
    /// Pops a new object and the one argument of its constructor, which only keeps that in this field.
    Link(Arc<Field>),
    /// Says that other code of this thread may now see the object or the class that is being made.
    Expose,
    /// Replaces the top by its read lock or its write lock, which is the same one each time if the premise holds.
    View { write: bool, premise: Premise },
    /// Replaces a lock by a new condition of it.
    NewCondition,
    /// Pops so many slots, and pushes a lambda that has captured them. It answers to the signature by running the method.
    Lambda { method: usize, signature: Arc<String>, slots: usize },
    /// Says that, if the premise holds, the next call runs the lambda at this depth at once and does not keep it.
    RunsNow(usize, Premise),
    /// Pops a lock, and adds a hold on it.
    Acquire(LockKind),
    /// Pops a lock, and removes a hold on it, which must be there.
    Release(LockKind),
    /// Replaces a lock by whether the thread holds it.
    TestHeld(LockKind),
    /// Replaces a `ReentrantReadWriteLock` by the number of the thread's holds on its read lock.
    CountReadHolds,
    /// Leaves the state as it is, but needs the guard held for the operands on the stack.
    Access(Box<Access>),
    /// Pops an object and what was read from this field of it, and pushes that as covered.
    Cover(Arc<Container>),
    /// Uncovers the slot at this depth for the next instruction, which needs its guard.
    Touch(usize, Usage),
    /// Pops an object and a view of it, and pushes the view, which is covered if the object is.
    Inherit,
    /// Says that the top is new or needs no guard, and is meant for this field.
    Own(Arc<String>),
    /// Says that the top is about to be written to this field of the object below it.
    Entrust(Arc<Container>),
}

/// How a block ends. Blocks are named by their offsets.
#[derive(Clone, Debug, Hash)]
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
    Refused(Refusal),
}

/// Each instruction has, for messages, the offset of the bytecode instruction that it comes from.
#[derive(Clone, Debug, Hash)]
pub struct Block {
    pub offset: u32,
    pub instrs: Vec<(u32, Instr)>,
    pub end: (u32, End),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// With the holds that its callers have, which it may give up for a while.
    Entry(Vec<Lock>),
    Wrapper,
    Helper(Vec<Lock>),
    Library,
    Declared(Effect),
    Takes(Vec<Target>),
    Tries(Vec<Target>),
    Releases(Option<Vec<Lock>>),
}

/// With the dotted name of the class.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Duty {
    Plain,
    Constructs(String),
    Initialises(String),
}

#[derive(Clone, Debug, Hash)]
pub struct Method {
    /// Such as `java.util.Map$Entry.equals(java.lang.Object)`.
    pub name: String,
    pub role: Role,
    pub duty: Duty,
    pub monitors: Vec<Lock>,
    pub locals: Vec<Value>,
    pub given: Vec<Fact>,
    /// In order of offset. The first is at 0.
    pub blocks: Vec<Block>,
    pub debug: DebugInfo,
}

/// Where a method of the program comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Home {
    #[default]
    Input,
    /// The class path, or what `--include` leaves out. `may_stay_unread` says whether a request can leave it out.
    Library { may_stay_unread: bool },
    /// It stands for what a lambda or a method reference runs.
    Adapter,
}

/// Where a value comes from that has no name in the program.
#[derive(Clone, Debug, Hash)]
pub enum Origin {
    Field(Arc<str>),
    Call(Arc<str>),
    /// An element of an array, and the field that the array seems to come from.
    Element(Option<Arc<str>>),
    New(Arc<str>),
}

/// For messages, and for the choices of inference.
#[derive(Clone, Debug, Default, Hash)]
pub struct DebugInfo {
    pub home: Home,
    /// Whether a framework or the JVM may call it.
    pub is_callback: bool,
    /// Whether it overrides a method of a type outside the input, and whether one of a public type of the input.
    pub overrides_outside: bool,
    pub overrides_public: bool,
    /// Such as `Entry.equals`, or `Monitor.enter(long, TimeUnit)` for one of several overloads.
    pub short_name: String,
    /// The dotted name of the class, and the name and the descriptor as the class file has them.
    pub member: [String; 3],
    /// The source file below the root of the sources, or else the class file.
    pub file: String,
    pub lines: Lines,
    pub source_map: Arc<str>,
    /// The slot, the offsets at which it has the name, and the name.
    pub variables: Vec<(u16, std::ops::Range<u32>, Arc<str>)>,
    /// In order of offset.
    pub origins: Vec<(u32, Origin)>,
    /// For a method of the class path, a call of it in the input: the source file, the line, and the caller.
    pub called_at: Option<(String, Option<u32>, String)>,
}

impl DebugInfo {
    /// Where the instruction at this offset stands in the sources.
    pub fn place(&self, at: u32) -> Place {
        Place::of(at, &self.lines, &self.source_map, &self.file)
    }
}

/// What a certificate asks the reader for. No request can make a statement false.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Request {
    /// The entry points whose callers are wanted too, by name.
    pub wrappers: BTreeSet<String>,
    /// The classes whose constructors and static initialiser are wanted, by dotted name.
    pub classes: BTreeSet<String>,
    /// The methods of the class path to leave out. Every verdict counts them as not covered.
    pub unread: BTreeSet<String>,
}

/// For messages: what a scan of the classes counts.
#[derive(Clone, Debug, Default)]
pub struct Census {
    pub classes: usize,
    /// The methods that call an operation of a lock.
    pub using_locks: usize,
    /// The fields and methods with a guard, whether or not the system checks guards.
    pub guards: usize,
    /// Synchronized methods and blocks.
    pub synchronized: usize,
    /// Calls that wait for a notification or give one, unless the system checks them.
    pub waits: usize,
    /// Calls of the methods of `StampedLock`, unless the system checks them.
    pub stamped: usize,
    /// The dotted names of the classes that the input uses and that cannot be found.
    pub missing: Vec<String>,
    pub left_out: usize,
    /// The methods of the class path that the request leaves out.
    pub unread: usize,
    /// The `GuardedBy` annotations on the class path that compilers discard.
    pub discarded_guards: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// How many methods the input has.
    pub total: usize,
    pub request: Request,
    /// The classes whose constructors are all among the methods, and those whose static initialiser is.
    pub constructed: Vec<String>,
    pub initialised: Vec<String>,
    /// The methods that need steps.
    pub methods: Vec<Method>,
    pub census: Census,
}
