//! The descriptors of fields and methods.

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{take_till1, take_while},
    character::complete::{char, one_of},
    combinator::{all_consuming, recognize},
    multi::many0,
    sequence::delimited,
};

use super::{ClassError, Kind, error::Result};

/// The type of a field, a parameter or a result: a well-formed descriptor such as `I` or `[Ljava/lang/String;`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldType<'p>(&'p str);

/// The parameters of a method, without the receiver, and its result unless that is `void`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MethodType<'p> {
    pub parameters: Vec<FieldType<'p>>,
    pub result: Option<FieldType<'p>>,
}

fn field_type(text: &str) -> IResult<&str, FieldType<'_>, ()> {
    let class = delimited(char('L'), take_till1(|c| c == ';'), char(';'));
    recognize((take_while(|c| c == '['), alt((recognize(one_of("BCDFIJSZ")), class)))).map(FieldType).parse(text)
}

fn whole<'p, T>(descriptor: &'p str, parser: impl Parser<&'p str, Output = T, Error = ()>) -> Result<T> {
    let parsed = all_consuming(parser).parse(descriptor);
    parsed.map(|(_, value)| value).map_err(|_| ClassError::BadDescriptor(descriptor.into()))
}

impl<'p> FieldType<'p> {
    pub fn parse(descriptor: &'p str) -> Result<Self> {
        whole(descriptor, field_type)
    }

    pub fn descriptor(self) -> &'p str {
        self.0
    }

    /// The kind of its values on the stack.
    pub fn kind(self) -> Kind {
        match self.0 {
            "B" | "C" | "I" | "S" | "Z" => Kind::Int,
            "J" => Kind::Long,
            "F" => Kind::Float,
            "D" => Kind::Double,
            _ => Kind::Reference,
        }
    }

    /// The class, unless this is a primitive type or an array.
    pub fn class(self) -> Option<&'p str> {
        self.0.strip_prefix('L')?.strip_suffix(';')
    }
}

/// Prints as Java source does, with the package: `java.lang.String[]`.
impl std::fmt::Display for FieldType<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let element = self.0.trim_start_matches('[');
        let class = Self(element).class().unwrap_or_default().replace('/', ".");
        let name = match element {
            "B" => "byte",
            "C" => "char",
            "D" => "double",
            "F" => "float",
            "I" => "int",
            "J" => "long",
            "S" => "short",
            "Z" => "boolean",
            _ => &class,
        };
        write!(f, "{name}{}", "[]".repeat(self.0.len() - element.len()))
    }
}

impl<'p> MethodType<'p> {
    pub fn parse(descriptor: &'p str) -> Result<Self> {
        let parameters = delimited(char('('), many0(field_type), char(')'));
        let result = alt((char('V').map(|_| None), field_type.map(Some)));
        whole(descriptor, (parameters, result)).map(|(parameters, result)| Self { parameters, result })
    }

    /// How many slots the parameters fill, without the receiver.
    pub fn parameter_slots(&self) -> usize {
        self.parameters.iter().map(|parameter| parameter.kind().slots()).sum()
    }

    /// How many slots the result fills.
    pub fn result_slots(&self) -> usize {
        self.result.map_or(0, |result| result.kind().slots())
    }
}

#[cfg(test)]
mod tests {
    use super::MethodType;

    #[test]
    fn reads_parameters_and_counts_slots() {
        let method = MethodType::parse("(J[[DLa/b$C;Z)D").unwrap();
        let printed: Vec<_> = method.parameters.iter().map(ToString::to_string).collect();
        assert_eq!(printed, ["long", "double[][]", "a.b$C", "boolean"]);
        assert_eq!((method.parameter_slots(), method.result_slots()), (5, 2));
    }

    #[test]
    fn refuses_what_is_no_descriptor() {
        for descriptor in ["", "()", "(V)V", "(L;)V", "(La)V", "()[V", "()VV", "([)V"] {
            assert!(MethodType::parse(descriptor).is_err(), "{descriptor}");
        }
    }
}
