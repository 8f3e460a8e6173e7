//! The JVM's instructions, with short and wide forms merged and constants looked up.

use super::{Constant, DynamicRef, MemberRef};

/// The kind of a value on the stack or in a local variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int,
    Long,
    Float,
    Double,
    Reference,
}

impl Kind {
    /// How many slots a value fills.
    pub fn slots(self) -> usize {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }
}

/// The type of an array's elements, or the result of a conversion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    Int,
    Long,
    Float,
    Double,
    Reference,
    /// A `byte` or a `boolean`.
    Byte,
    Char,
    Short,
}

impl Element {
    /// Its kind on the stack.
    pub fn kind(self) -> Kind {
        match self {
            Self::Int | Self::Byte | Self::Char | Self::Short => Kind::Int,
            Self::Long => Kind::Long,
            Self::Float => Kind::Float,
            Self::Double => Kind::Double,
            Self::Reference => Kind::Reference,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    UnsignedShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    Greater,
    LessOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Invocation {
    Virtual,
    Special,
    Static,
    Interface,
}

/// One instruction. A `u16` is the slot of a local variable, and a `u32` the offset that a jump leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Instruction<'p> {
    Nop,
    /// `aconst_null`, `iconst_0`, `bipush`, `ldc` and the like.
    Push(Constant<'p>),
    Load(Kind, u16),
    Store(Kind, u16),
    Increment(u16, i16),
    ArrayLoad(Element),
    ArrayStore(Element),
    Pop,
    Pop2,
    Dup,
    DupX1,
    DupX2,
    Dup2,
    Dup2X1,
    Dup2X2,
    Swap,
    /// Two operands of the kind give a result of the kind.
    Binary(Operator, Kind),
    /// An operand of the kind, and an `int` above it, give a result of the kind.
    Shift(Operator, Kind),
    Negate(Kind),
    Convert(Kind, Element),
    /// Two operands of the kind give -1, 0 or 1; the second field is the result when one is not a number.
    Compare(Kind, i8),
    /// Compares an `int` with zero.
    If(Comparison, u32),
    /// Compares two `int`s.
    IfCompare(Comparison, u32),
    IfSame(u32),
    IfNotSame(u32),
    IfNull(u32),
    IfNotNull(u32),
    Goto(u32),
    Jsr(u32),
    Ret(u16),
    /// `tableswitch` and `lookupswitch`.
    Switch {
        cases: Vec<(i32, u32)>,
        default: u32,
    },
    Return(Option<Kind>),
    GetStatic(MemberRef<'p>),
    PutStatic(MemberRef<'p>),
    GetField(MemberRef<'p>),
    PutField(MemberRef<'p>),
    Invoke(Invocation, MemberRef<'p>),
    InvokeDynamic(DynamicRef<'p>),
    New(&'p str),
    /// `newarray`, `anewarray` and `multianewarray`, which pop one `int` for each dimension.
    NewArray {
        dimensions: u8,
    },
    ArrayLength,
    Throw,
    CheckCast(&'p str),
    InstanceOf(&'p str),
    MonitorEnter,
    MonitorExit,
}

impl Instruction<'_> {
    /// The offsets that it can jump to.
    pub fn targets(&self) -> impl Iterator<Item = u32> {
        let (cases, last) = match self {
            Self::Switch { cases, default } => (&cases[..], Some(*default)),
            Self::If(_, target)
            | Self::IfCompare(_, target)
            | Self::IfSame(target)
            | Self::IfNotSame(target)
            | Self::IfNull(target)
            | Self::IfNotNull(target)
            | Self::Goto(target)
            | Self::Jsr(target) => (&[][..], Some(*target)),
            _ => (&[][..], None),
        };
        cases.iter().map(|&(_, target)| target).chain(last)
    }

    /// Whether control can pass straight to the next instruction.
    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Self::Goto(_) | Self::Jsr(_) | Self::Ret(_) | Self::Switch { .. } | Self::Return(_) | Self::Throw
        )
    }
}
