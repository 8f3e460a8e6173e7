//! Annotations, whether or not they are visible at run time.

use super::{ClassError, Constant, Pool, error::Result, input::Input};

/// How deeply annotations and arrays may nest. Reading them recurses.
const MAX_DEPTH: usize = 64;

/// One annotation, with the elements that were written out. Defaults are in the annotation's own class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Annotation {
    /// Such as `Ljavax/annotation/concurrent/GuardedBy;`.
    pub descriptor: String,
    pub elements: Vec<(String, ElementValue)>,
    /// Whether reflection finds it on a declaration.
    pub is_visible: bool,
}

/// The value of an element. Floating-point numbers are their bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ElementValue {
    Boolean(bool),
    /// A `byte`, `char`, `short`, `int` or `long`.
    Integer(i64),
    Float(u32),
    Double(u64),
    String(String),
    Enum {
        descriptor: String,
        name: String,
    },
    /// The descriptor of a class literal.
    Class(String),
    Annotation(Annotation),
    Array(Vec<ElementValue>),
}

impl Annotation {
    /// The name without package and enclosing classes, such as `GuardedBy`.
    pub fn simple_name(&self) -> &str {
        let name = self.descriptor.strip_prefix('L').and_then(|name| name.strip_suffix(';')).unwrap_or_default();
        name.rsplit(['/', '$']).next().unwrap_or(name)
    }

    pub fn element(&self, name: &str) -> Option<&ElementValue> {
        self.elements.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// The element `name`, if it is a string or an array of strings.
    pub fn strings(&self, name: &str) -> Option<Vec<&str>> {
        let values = match self.element(name)? {
            ElementValue::Array(values) => values,
            value => std::slice::from_ref(value),
        };
        values.iter().map(|value| if let ElementValue::String(text) = value { Some(&**text) } else { None }).collect()
    }
}

/// Adds to `found` the annotations in the attribute `name`, if it holds any.
pub(super) fn collect(name: &str, contents: Input, pool: &Pool, found: &mut Vec<Annotation>) -> Result<()> {
    if matches!(name, "RuntimeVisibleAnnotations" | "RuntimeInvisibleAnnotations") {
        let is_visible = name == "RuntimeVisibleAnnotations";
        let all = contents.whole(|input| input.table(|input| annotation(input, pool, 0)))?;
        found.extend(all.into_iter().map(|annotation| Annotation { is_visible, ..annotation }));
    }
    Ok(())
}

/// Adds to `found` the annotations of parameters in the attribute `name`. A compiler may leave out parameters that it
/// adds in front, so each comes with the position of its parameter from the last, which is 0.
pub(super) fn collect_on_parameters(
    name: &str,
    mut contents: Input,
    pool: &Pool,
    found: &mut Vec<(usize, Annotation)>,
) -> Result<()> {
    if matches!(name, "RuntimeVisibleParameterAnnotations" | "RuntimeInvisibleParameterAnnotations") {
        for from_last in (0..contents.u8()?).rev() {
            let all = contents.table(|input| annotation(input, pool, 0))?;
            found.extend(all.into_iter().map(|annotation| (from_last.into(), annotation)));
        }
    }
    Ok(())
}

/// Adds to `found` the annotations on the type of a field, but not those on a type argument. That is where
/// `@GuardedBy("lock") int count` goes when the annotation is declared for uses of types. Written in that place, it goes
/// on the elements of an array, and on the last part of the name of an inner class.
pub(super) fn collect_on_field_type(
    name: &str,
    contents: Input,
    pool: &Pool,
    found: &mut Vec<Annotation>,
) -> Result<()> {
    const FIELD_TARGET: u8 = 0x13;
    const INTO_ARRAY: u8 = 0;
    const INTO_INNER_CLASS: u8 = 1;
    if !matches!(name, "RuntimeVisibleTypeAnnotations" | "RuntimeInvisibleTypeAnnotations") {
        return Ok(());
    }
    let mut input = contents;
    for _ in 0..input.u16()? {
        // Some compilers misplace annotations of other targets here. The JVM does not mind.
        if input.u8()? != FIELD_TARGET {
            break;
        }
        let steps = input.u8()?;
        let path = input.bytes(2 * u32::from(steps))?;
        let annotation = annotation(&mut input, pool, 0)?;
        if path.iter().step_by(2).all(|&kind| matches!(kind, INTO_ARRAY | INTO_INNER_CLASS)) {
            found.push(annotation);
        }
    }
    Ok(())
}

fn annotation(input: &mut Input, pool: &Pool, depth: usize) -> Result<Annotation> {
    let descriptor = pool.text(input.u16()?)?.to_owned();
    let elements = input.table(|input| Ok((pool.text(input.u16()?)?.to_owned(), value(input, pool, depth + 1)?)))?;
    Ok(Annotation { descriptor, elements, is_visible: false })
}

fn value(input: &mut Input, pool: &Pool, depth: usize) -> Result<ElementValue> {
    if depth > MAX_DEPTH {
        return Err(ClassError::Malformed("annotations nest deeper than the limit of 64"));
    }
    let text = |input: &mut Input| pool.text(input.u16()?).map(str::to_owned);
    Ok(match input.u8()? {
        b's' => ElementValue::String(text(input)?),
        b'e' => ElementValue::Enum { descriptor: text(input)?, name: text(input)? },
        b'c' => ElementValue::Class(text(input)?),
        b'@' => ElementValue::Annotation(annotation(input, pool, depth)?),
        b'[' => ElementValue::Array(input.table(|input| value(input, pool, depth + 1))?),
        tag => match (tag, pool.constant(input.u16()?)?) {
            (b'Z', Constant::Int(value)) => ElementValue::Boolean(value != 0),
            (b'B' | b'C' | b'S' | b'I', Constant::Int(value)) => ElementValue::Integer(value.into()),
            (b'J', Constant::Long(value)) => ElementValue::Integer(value),
            (b'F', Constant::Float(bits)) => ElementValue::Float(bits),
            (b'D', Constant::Double(bits)) => ElementValue::Double(bits),
            _ => return Err(ClassError::Malformed("the value of an element is not of the type that it states")),
        },
    })
}
