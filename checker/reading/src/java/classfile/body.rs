//! The parts of a class that only matter once its code is followed.

use super::{Annotation, Bootstraps, Code, OpenedClass, Pool, error::Result, input::Input};

pub struct Body {
    pub pool: Pool,
    pub bootstraps: Bootstraps,
    /// For messages: where inlined lines come from.
    pub source_map: String,
    /// Those of the class itself.
    pub annotations: Vec<Annotation>,
    /// The `Signature` of each field, which the JVM does not check.
    pub generic_types: Vec<Option<Box<str>>>,
    methods: Vec<MethodBody>,
}

struct MethodBody {
    /// The contents of the `Code` attribute.
    code: Option<Box<[u8]>>,
    parameter_names: Box<[Option<String>]>,
}

impl Body {
    pub fn of(opened: OpenedClass) -> Result<Self> {
        let file = opened.parse()?;
        let methods = file.methods.iter().map(|method| MethodBody {
            code: method.code.map(|code| code.attribute.into()),
            parameter_names: method.parameter_names.iter().map(|name| name.map(str::to_owned)).collect(),
        });
        Ok(Self {
            generic_types: file.fields.iter().map(|field| field.generic_type.map(Box::from)).collect(),
            methods: methods.collect(),
            bootstraps: file.bootstraps,
            source_map: file.source_map.into_owned(),
            annotations: file.annotations,
            pool: opened.pool,
        })
    }

    /// The code of the method with this index in its class.
    pub fn code(&self, method: u16) -> Option<Code<'_>> {
        Code::parse(&mut Input(self.methods.get(usize::from(method))?.code.as_ref()?)).ok()
    }

    /// As `javac -parameters` records them. The JVM does not check these, so they may be too few or too many.
    pub fn parameter_names(&self, method: u16) -> &[Option<String>] {
        self.methods.get(usize::from(method)).map_or(&[], |method| &method.parameter_names)
    }
}
