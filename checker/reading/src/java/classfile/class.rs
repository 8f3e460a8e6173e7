//! A class and its members.

use std::borrow::Cow;

use super::{
    Annotation, Bootstrap, Bootstraps, ClassError, Code, Module, Pool, annotation, error::Result, input::Input,
    pool::optional, text,
};

/// One class file.
#[derive(Clone, Debug)]
pub struct ClassFile<'a> {
    pub pool: &'a Pool,
    pub access: Access,
    pub name: &'a str,
    /// Only `java/lang/Object` and module descriptors have none.
    pub superclass: Option<&'a str>,
    pub interfaces: Vec<&'a str>,
    /// No two have the same name and descriptor.
    pub fields: Vec<Field<'a>>,
    /// No two have the same name and descriptor.
    pub methods: Vec<Method<'a>>,
    /// The name of the source file, without a folder.
    pub source_file: Option<&'a str>,
    /// For messages: where inlined lines come from. It is empty for a class that has none.
    pub source_map: Cow<'a, str>,
    /// Every nested class that this class mentions, itself included.
    pub inner_classes: Vec<InnerClass<&'a str>>,
    pub enclosing_method: Option<EnclosingMethod<&'a str>>,
    /// Present if the class is sealed.
    pub permitted_subclasses: Option<Vec<&'a str>>,
    /// The classes that share their private members with this one: its host, or else all the others.
    pub nest: Vec<&'a str>,
    pub annotations: Vec<Annotation>,
    pub module: Option<Box<Module>>,
    pub bootstraps: Bootstraps,
}

/// The access flags of a class, a field or a method. Some bits mean different things for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Access(pub u16);

macro_rules! flags {
    ($($name:ident = $bit:literal,)*) => {
        impl Access {
            $(pub fn $name(self) -> bool {
                self.0 & $bit != 0
            })*
        }
    };
}

flags! {
    is_public = 0x0001,
    is_private = 0x0002,
    is_protected = 0x0004,
    is_static = 0x0008,
    is_final = 0x0010,
    is_synchronized = 0x0020,
    is_volatile = 0x0040,
    is_bridge = 0x0040,
    is_transient = 0x0080,
    is_native = 0x0100,
    is_interface = 0x0200,
    is_abstract = 0x0400,
    is_synthetic = 0x1000,
    is_enum = 0x4000,
}

#[derive(Clone, Debug)]
pub struct Field<'a> {
    pub access: Access,
    pub name: &'a str,
    pub descriptor: &'a str,
    /// Its `Signature`, which the JVM does not check.
    pub generic_type: Option<&'a str>,
    /// Those of the declaration, and those of its type as a whole.
    pub annotations: Vec<Annotation>,
}

#[derive(Clone, Debug)]
pub struct Method<'a> {
    pub access: Access,
    pub name: &'a str,
    pub descriptor: &'a str,
    pub annotations: Vec<Annotation>,
    /// Each with the position of its parameter from the last, which is 0.
    pub parameter_annotations: Vec<(usize, Annotation)>,
    /// Whether it has a `throws` clause.
    pub declares_exceptions: bool,
    /// As `javac -parameters` records them. The JVM does not check these, so they may be too few or too many.
    pub parameter_names: Vec<Option<&'a str>>,
    /// Abstract and native methods have none.
    pub code: Option<Code<'a>>,
}

/// A class that is not a member of a package.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InnerClass<Text> {
    pub name: Text,
    /// Local and anonymous classes have none.
    pub outer: Option<Text>,
    /// Anonymous classes have none.
    pub simple_name: Option<Text>,
    /// As in the source. The JVM goes by [`ClassFile::access`].
    pub access: Access,
}

/// Where a local or anonymous class is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EnclosingMethod<Text> {
    pub class: Text,
    /// The name and the descriptor. There is none in an initialiser.
    pub method: Option<(Text, Text)>,
}

impl<Text> InnerClass<Text> {
    pub fn map<Other>(self, mut convert: impl FnMut(Text) -> Other) -> InnerClass<Other> {
        InnerClass {
            name: convert(self.name),
            outer: self.outer.map(&mut convert),
            simple_name: self.simple_name.map(convert),
            access: self.access,
        }
    }
}

impl<Text> EnclosingMethod<Text> {
    pub fn map<Other>(self, mut convert: impl FnMut(Text) -> Other) -> EnclosingMethod<Other> {
        let class = convert(self.class);
        EnclosingMethod { class, method: self.method.map(|(name, descriptor)| (convert(name), convert(descriptor))) }
    }
}

impl<'a> ClassFile<'a> {
    /// The package, such as `java/util`. The unnamed package is empty.
    pub fn package(&self) -> &'a str {
        package_of(self.name)
    }

    /// What the class records of itself if it is nested.
    pub fn nesting(&self) -> Option<&InnerClass<&'a str>> {
        self.inner_classes.iter().find(|it| it.name == self.name)
    }

    /// The source file below the root of the sources, such as `java/util/Map.java`, or else the class file.
    pub fn source_path(&self) -> String {
        source_path(self.name, self.source_file)
    }

    /// The bootstrap method of a [`super::DynamicRef`].
    pub fn bootstrap(&self, index: u16) -> Result<Bootstrap<'a>> {
        self.bootstraps.get(index, self.pool)
    }

    /// Reads what follows the constant pool.
    pub(super) fn read(input: &mut Input<'a>, pool: &'a Pool, major_version: u16) -> Result<Self> {
        let access = Access(input.u16()?);
        let name = pool.class(input.u16()?)?;
        let class = |input: &mut Input| pool.class(input.u16()?);
        let superclass = optional(input.u16()?, |index| pool.class(index))?;
        let interfaces = input.table(class)?;
        let fields = input.table(|input| field(input, pool))?;
        let methods = input.table(|input| method(input, pool))?;
        distinct("field", fields.iter().map(|field| (field.name, field.descriptor)))?;
        distinct("method", methods.iter().map(|method| (method.name, method.descriptor)))?;

        let mut source_file = None;
        let mut source_map = None;
        let mut inner_classes = None;
        let mut enclosing_method = None;
        let mut permitted_subclasses = None;
        let mut bootstraps = None;
        let mut module = None;
        let mut packages = None;
        let mut main_class = None;
        let mut nest = Vec::new();
        let mut annotations = Vec::new();
        input.attributes(pool, |name, contents| match name {
            "SourceFile" => contents.once(&mut source_file, |input| pool.text(input.u16()?)),
            "SourceDebugExtension" => {
                source_map = text::decode(contents.0);
                Ok(())
            }
            "InnerClasses" => contents.once(&mut inner_classes, |input| input.table(|input| inner_class(input, pool))),
            "EnclosingMethod" => contents.once(&mut enclosing_method, |input| enclosing(input, pool)),
            "BootstrapMethods" => contents.once(&mut bootstraps, Bootstraps::parse),
            // The JVM ignores these in files older than the release that brought them.
            "PermittedSubclasses" if major_version >= 61 => {
                contents.once(&mut permitted_subclasses, |input| input.table(class))
            }
            "Module" => contents.once(&mut module, |input| Module::parse(input, pool)),
            "ModulePackages" => {
                contents.once(&mut packages, |input| input.table(|input| Ok(pool.package(input.u16()?)?.to_string())))
            }
            "ModuleMainClass" => contents.once(&mut main_class, |input| Ok(class(input)?.to_owned())),
            "NestHost" => leniently(contents.whole(class).map(|host| nest.push(host))),
            "NestMembers" => leniently(contents.whole(|input| input.table(class)).map(|all| nest.extend(all))),
            _ => leniently(annotation::collect(name, contents, pool, &mut annotations)),
        })?;
        Ok(Self {
            pool,
            access,
            name,
            superclass,
            interfaces,
            fields,
            methods,
            source_file,
            source_map: source_map.unwrap_or_default(),
            inner_classes: inner_classes.unwrap_or_default(),
            enclosing_method,
            permitted_subclasses,
            nest,
            annotations,
            module: module.map(|module| Box::new(Module { packages, main_class, ..module })),
            bootstraps: bootstraps.unwrap_or_default(),
        })
    }
}

/// The package of the class with this internal name.
pub fn package_of(class: &str) -> &str {
    class.rsplit_once('/').map_or("", |(package, _)| package)
}

/// The source file of a class below the root of the sources, or else its class file.
pub fn source_path(class: &str, source_file: Option<&str>) -> String {
    match (source_file, package_of(class)) {
        (None, _) => format!("{class}.class"),
        (Some(file), "") => file.to_string(),
        (Some(file), package) => format!("{package}/{file}"),
    }
}

/// The JVM may load a class whose attribute cannot be read, and then makes no use of the attribute.
fn leniently(_read: Result<()>) -> Result<()> {
    Ok(())
}

fn member<'a>(input: &mut Input, pool: &'a Pool) -> Result<(Access, &'a str, &'a str)> {
    Ok((Access(input.u16()?), pool.text(input.u16()?)?, pool.text(input.u16()?)?))
}

fn field<'a>(input: &mut Input<'a>, pool: &'a Pool) -> Result<Field<'a>> {
    let (access, name, descriptor) = member(input, pool)?;
    let mut annotations = Vec::new();
    let mut generic_type = None;
    let read = input.attributes(pool, |name, contents| {
        if name == "Signature" {
            return leniently(contents.once(&mut generic_type, |input| pool.text(input.u16()?)));
        }
        annotation::collect(name, contents, pool, &mut annotations)?;
        annotation::collect_on_field_type(name, contents, pool, &mut annotations)
    });
    read.map_err(|error| error.within(format_args!("field {name}")))?;
    Ok(Field { access, name, descriptor, generic_type, annotations })
}

fn method<'a>(input: &mut Input<'a>, pool: &'a Pool) -> Result<Method<'a>> {
    let (access, name, descriptor) = member(input, pool)?;
    let mut annotations = Vec::new();
    let mut code = None;
    let mut names = None;
    let mut parameter_annotations = Vec::new();
    let mut declares_exceptions = false;
    let read = input.attributes(pool, |name, contents| match name {
        "Code" => contents.once(&mut code, Code::parse),
        "MethodParameters" => {
            contents.once(&mut names, |input| (0..input.u8()?).map(|_| parameter_name(input, pool)).collect())
        }
        "Exceptions" => {
            declares_exceptions = true;
            Ok(())
        }
        _ => {
            leniently(annotation::collect_on_parameters(name, contents, pool, &mut parameter_annotations))?;
            annotation::collect(name, contents, pool, &mut annotations)
        }
    });
    read.map_err(|error| error.within(format_args!("method {name}{descriptor}")))?;
    if code.is_none() && !access.is_abstract() && !access.is_native() {
        return Err(ClassError::Malformed("it has no code").within(format_args!("method {name}{descriptor}")));
    }
    let parameter_names = names.unwrap_or_default();
    Ok(Method {
        access,
        name,
        descriptor,
        annotations,
        parameter_annotations,
        declares_exceptions,
        parameter_names,
        code,
    })
}

fn parameter_name<'a>(input: &mut Input, pool: &'a Pool) -> Result<Option<&'a str>> {
    let name = input.u16()?;
    let _flags = input.u16()?;
    Ok(pool.text(name).ok())
}

fn inner_class<'a>(input: &mut Input, pool: &'a Pool) -> Result<InnerClass<&'a str>> {
    Ok(InnerClass {
        name: pool.class(input.u16()?)?,
        outer: optional(input.u16()?, |index| pool.class(index))?,
        simple_name: optional(input.u16()?, |index| pool.text(index))?,
        access: Access(input.u16()?),
    })
}

fn enclosing<'a>(input: &mut Input, pool: &'a Pool) -> Result<EnclosingMethod<&'a str>> {
    let class = pool.class(input.u16()?)?;
    let method = optional(input.u16()?, |index| pool.name_and_type(index))?;
    Ok(EnclosingMethod { class, method })
}

fn distinct<'p>(what: &str, members: impl Iterator<Item = (&'p str, &'p str)>) -> Result<()> {
    let mut members: Vec<_> = members.collect();
    members.sort_unstable();
    match members.windows(2).find(|pair| pair[0] == pair[1]) {
        Some([(name, descriptor), _]) => Err(ClassError::Duplicate(format!("{what} {name} {descriptor}"))),
        _ => Ok(()),
    }
}
