//! Opcodes, in the order of chapter 7 of the specification.

use super::{
    ClassError, Comparison, Constant, Element, Instruction, Invocation, Kind, Operator, Pool, error::Result,
    input::Input,
};

// Runs of opcodes go through their variants in these orders.
const KINDS: [Kind; 5] = [Kind::Int, Kind::Long, Kind::Float, Kind::Double, Kind::Reference];
const ELEMENTS: [Element; 8] = {
    use Element::*;
    [Int, Long, Float, Double, Reference, Byte, Char, Short]
};
const CONVERSIONS: [Element; 12] = {
    use Element::*;
    [Long, Float, Double, Int, Float, Double, Int, Long, Double, Int, Long, Float]
};
const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Equal, NotEqual, Less, GreaterOrEqual, Greater, LessOrEqual]
};
const ARITHMETIC: [Operator; 5] =
    [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide, Operator::Remainder];
const SHIFTS: [Operator; 3] = [Operator::ShiftLeft, Operator::ShiftRight, Operator::UnsignedShiftRight];
const LOGIC: [Operator; 3] = [Operator::And, Operator::Or, Operator::Xor];

/// Reads the instruction that starts at `offset`.
pub(super) fn instruction<'p>(input: &mut Input, offset: u32, pool: &'p Pool) -> Result<Instruction<'p>> {
    use Instruction::*;
    let opcode = input.u8()?;
    let from = |first: u8| usize::from(opcode - first);
    let near = |input: &mut Input| target(offset, input.u16()?.cast_signed().into());
    Ok(match opcode {
        0 => Nop,
        1 => Push(Constant::Null),
        2..=8 => Push(Constant::Int(i32::from(opcode) - 3)),
        9..=10 => Push(Constant::Long(i64::from(opcode - 9))),
        11..=13 => Push(Constant::Float(f32::from(opcode - 11).to_bits())),
        14..=15 => Push(Constant::Double(f64::from(opcode - 14).to_bits())),
        16 => Push(Constant::Int(input.u8()?.cast_signed().into())),
        17 => Push(Constant::Int(input.u16()?.cast_signed().into())),
        18 => Push(pool.constant(input.u8()?.into())?),
        19 | 20 => Push(pool.constant(input.u16()?)?),
        21..=25 => Load(KINDS[from(21)], input.u8()?.into()),
        26..=45 => Load(KINDS[from(26) / 4], u16::from(opcode - 26) % 4),
        46..=53 => ArrayLoad(ELEMENTS[from(46)]),
        54..=58 => Store(KINDS[from(54)], input.u8()?.into()),
        59..=78 => Store(KINDS[from(59) / 4], u16::from(opcode - 59) % 4),
        79..=86 => ArrayStore(ELEMENTS[from(79)]),
        87 => Pop,
        88 => Pop2,
        89 => Dup,
        90 => DupX1,
        91 => DupX2,
        92 => Dup2,
        93 => Dup2X1,
        94 => Dup2X2,
        95 => Swap,
        96..=115 => Binary(ARITHMETIC[from(96) / 4], KINDS[from(96) % 4]),
        116..=119 => Negate(KINDS[from(116)]),
        120..=125 => Shift(SHIFTS[from(120) / 2], KINDS[from(120) % 2]),
        126..=131 => Binary(LOGIC[from(126) / 2], KINDS[from(126) % 2]),
        132 => Increment(input.u8()?.into(), input.u8()?.cast_signed().into()),
        133..=144 => Convert(KINDS[from(133) / 3], CONVERSIONS[from(133)]),
        145 => Convert(Kind::Int, Element::Byte),
        146 => Convert(Kind::Int, Element::Char),
        147 => Convert(Kind::Int, Element::Short),
        148 => Compare(Kind::Long, 0),
        149 => Compare(Kind::Float, -1),
        150 => Compare(Kind::Float, 1),
        151 => Compare(Kind::Double, -1),
        152 => Compare(Kind::Double, 1),
        153..=158 => If(COMPARISONS[from(153)], near(input)?),
        159..=164 => IfCompare(COMPARISONS[from(159)], near(input)?),
        165 => IfSame(near(input)?),
        166 => IfNotSame(near(input)?),
        167 => Goto(near(input)?),
        168 => Jsr(near(input)?),
        169 => Ret(input.u8()?.into()),
        170 | 171 => switch(input, offset, opcode == 170)?,
        172..=176 => Return(Some(KINDS[from(172)])),
        177 => Return(None),
        178 => GetStatic(pool.field(input.u16()?)?),
        179 => PutStatic(pool.field(input.u16()?)?),
        180 => GetField(pool.field(input.u16()?)?),
        181 => PutField(pool.field(input.u16()?)?),
        182 => Invoke(Invocation::Virtual, pool.method(input.u16()?)?),
        183 => Invoke(Invocation::Special, pool.method(input.u16()?)?),
        184 => Invoke(Invocation::Static, pool.method(input.u16()?)?),
        185 => {
            let method = input.u16()?;
            let _count_and_zero = input.u16()?;
            Invoke(Invocation::Interface, pool.method(method)?)
        }
        186 => {
            let site = input.u16()?;
            let _zero = input.u16()?;
            InvokeDynamic(pool.call_site(site)?)
        }
        187 => New(pool.class(input.u16()?)?),
        188 => input.u8().map(|_element| NewArray { dimensions: 1 })?,
        189 => input.u16().map(|_element| NewArray { dimensions: 1 })?,
        190 => ArrayLength,
        191 => Throw,
        192 => CheckCast(pool.class(input.u16()?)?),
        193 => InstanceOf(pool.class(input.u16()?)?),
        194 => MonitorEnter,
        195 => MonitorExit,
        196 => match input.u8()? {
            widened @ 21..=25 => Load(KINDS[usize::from(widened - 21)], input.u16()?),
            widened @ 54..=58 => Store(KINDS[usize::from(widened - 54)], input.u16()?),
            132 => Increment(input.u16()?, input.u16()?.cast_signed()),
            169 => Ret(input.u16()?),
            _ => return Err(ClassError::Malformed("`wide` stands before an instruction that has no wide form")),
        },
        197 => {
            let _array = input.u16()?;
            let dimensions = input.u8()?;
            NewArray { dimensions }
        }
        198 => IfNull(near(input)?),
        199 => IfNotNull(near(input)?),
        200 => Goto(far(input, offset)?),
        201 => Jsr(far(input, offset)?),
        _ => return Err(ClassError::UnknownOpcode(opcode)),
    })
}

fn target(offset: u32, distance: i32) -> Result<u32> {
    let target = i64::from(offset) + i64::from(distance);
    u32::try_from(target).map_err(|_| ClassError::BadTarget(target))
}

fn far(input: &mut Input, offset: u32) -> Result<u32> {
    target(offset, input.u32()?.cast_signed())
}

fn switch(input: &mut Input, offset: u32, is_table: bool) -> Result<Instruction<'static>> {
    let _padding = input.bytes(3 - offset % 4)?;
    let default = far(input, offset)?;
    let cases = if is_table {
        let low = input.u32()?.cast_signed();
        let high = input.u32()?.cast_signed();
        (low..=high).map(|key| Ok((key, far(input, offset)?))).collect::<Result<_>>()?
    } else {
        (0..input.u32()?).map(|_| Ok((input.u32()?.cast_signed(), far(input, offset)?))).collect::<Result<_>>()?
    };
    Ok(Instruction::Switch { cases, default })
}
