//! The constant pool. References between constants are followed, and checked, when a constant is asked for.

use super::{ClassError, FieldType, Invocation, Kind, error::Result, input::Input, text};

/// The constants of one class, by index.
#[derive(Clone, Debug)]
pub struct Pool {
    entries: Vec<Entry>,
    /// All its texts, decoded, one after the other.
    texts: String,
}

#[derive(Clone, Copy, Debug)]
enum Entry {
    /// Index 0, and the index after a `long` or a `double`.
    Unusable,
    /// Where it starts and ends in [`Pool::texts`].
    Text(u32, u32),
    Int(i32),
    Float(u32),
    Long([u8; 8]),
    Double([u8; 8]),
    Class(u16),
    String(u16),
    Field(u16, u16),
    Method(u16, u16),
    NameAndType(u16, u16),
    MethodHandle(u8, u16),
    MethodType(u16),
    Dynamic(u16, u16),
    CallSite(u16, u16),
    Module(u16),
    Package(u16),
}

/// A field or a method as an instruction names it. `class` may have inherited it, and may be an array's descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MemberRef<'p> {
    pub class: &'p str,
    pub name: &'p str,
    pub descriptor: &'p str,
}

/// A call site or a constant that a bootstrap method computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DynamicRef<'p> {
    /// For [`super::Bootstraps::get`].
    pub bootstrap: u16,
    pub name: &'p str,
    pub descriptor: &'p str,
}

/// What a method handle does with its member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HandleKind {
    GetField,
    GetStatic,
    PutField,
    PutStatic,
    InvokeVirtual,
    InvokeStatic,
    InvokeSpecial,
    NewInvokeSpecial,
    InvokeInterface,
}

impl HandleKind {
    /// The call that the handle makes. One that reads or writes a field makes none.
    pub fn invocation(self) -> Option<Invocation> {
        match self {
            Self::InvokeVirtual => Some(Invocation::Virtual),
            Self::InvokeStatic => Some(Invocation::Static),
            Self::InvokeSpecial | Self::NewInvokeSpecial => Some(Invocation::Special),
            Self::InvokeInterface => Some(Invocation::Interface),
            Self::GetField | Self::GetStatic | Self::PutField | Self::PutStatic => None,
        }
    }

    pub fn is_setter(self) -> bool {
        matches!(self, Self::PutField | Self::PutStatic)
    }
}

/// A method handle, such as the body of a lambda or the target of a method reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MethodHandle<'p> {
    pub kind: HandleKind,
    pub member: MemberRef<'p>,
}

/// A value that an instruction pushes or a bootstrap method is given. Floating-point numbers are their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant<'p> {
    Null,
    Int(i32),
    Long(i64),
    Float(u32),
    Double(u64),
    String(&'p str),
    Class(&'p str),
    MethodType(&'p str),
    MethodHandle(MethodHandle<'p>),
    /// It may be null. Its kind is that of its descriptor.
    Dynamic(DynamicRef<'p>, Kind),
}

impl Constant<'_> {
    /// The kind of the value on the stack.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Int(_) => Kind::Int,
            Self::Long(_) => Kind::Long,
            Self::Float(_) => Kind::Float,
            Self::Double(_) => Kind::Double,
            Self::Dynamic(_, kind) => *kind,
            Self::Null | Self::String(_) | Self::Class(_) | Self::MethodType(_) | Self::MethodHandle(_) => {
                Kind::Reference
            }
        }
    }
}

fn not<T>(index: u16, expected: &'static str) -> Result<T> {
    Err(ClassError::BadConstant { index, expected })
}

impl Pool {
    pub(super) fn parse(input: &mut Input) -> Result<Self> {
        let count = usize::from(input.u16()?);
        let mut entries = Vec::with_capacity(count.min(input.0.len()));
        let mut texts = Vec::with_capacity(input.0.len());
        entries.push(Entry::Unusable);
        while entries.len() < count {
            let index = entries.len() as u16;
            let tag = input.u8()?;
            entries.push(match tag {
                1 => {
                    let length = input.u16()?;
                    let bytes = input.bytes(length.into())?;
                    let start = texts.len() as u32;
                    match bytes.is_ascii() {
                        true => texts.extend_from_slice(bytes),
                        false => texts.extend(text::decode(bytes).ok_or(ClassError::BadText(index))?.bytes()),
                    }
                    Entry::Text(start, texts.len() as u32)
                }
                3 => Entry::Int(input.u32()?.cast_signed()),
                4 => Entry::Float(input.u32()?),
                5 => Entry::Long(input.u64()?.to_be_bytes()),
                6 => Entry::Double(input.u64()?.to_be_bytes()),
                7 => Entry::Class(input.u16()?),
                8 => Entry::String(input.u16()?),
                9 => Entry::Field(input.u16()?, input.u16()?),
                10 | 11 => Entry::Method(input.u16()?, input.u16()?),
                12 => Entry::NameAndType(input.u16()?, input.u16()?),
                15 => Entry::MethodHandle(input.u8()?, input.u16()?),
                16 => Entry::MethodType(input.u16()?),
                17 => Entry::Dynamic(input.u16()?, input.u16()?),
                18 => Entry::CallSite(input.u16()?, input.u16()?),
                19 => Entry::Module(input.u16()?),
                20 => Entry::Package(input.u16()?),
                _ => return Err(ClassError::UnknownConstant { index, tag }),
            });
            if matches!(tag, 5 | 6) {
                entries.push(Entry::Unusable);
            }
        }
        texts.shrink_to_fit();
        let texts = String::from_utf8(texts).map_err(|_| ClassError::Malformed("a text is not modified UTF-8"))?;
        Ok(Self { entries, texts })
    }

    /// One more than the highest index.
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    fn entry(&self, index: u16) -> &Entry {
        self.entries.get(usize::from(index)).unwrap_or(&Entry::Unusable)
    }

    fn indices(&self, wanted: fn(&Entry) -> bool) -> impl Iterator<Item = u16> {
        (0..=u16::MAX).zip(&self.entries).filter(move |(_, entry)| wanted(entry)).map(|(index, _)| index)
    }

    /// The names of the classes among the constants.
    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.indices(|entry| matches!(entry, Entry::Class(_))).filter_map(|index| self.class(index).ok())
    }

    /// The name and the descriptor of every member that the class mentions, of whatever class.
    pub fn members(&self) -> impl Iterator<Item = (&str, &str)> {
        let found = self.indices(|entry| matches!(entry, Entry::NameAndType(..)));
        found.filter_map(|index| self.name_and_type(index).ok())
    }

    /// The descriptor of every dynamic call site.
    pub fn call_sites(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::CallSite(_, member) => Some(self.name_and_type(*member).ok()?.1),
            _ => None,
        })
    }

    /// The descriptor of every member, call site and method type that the class mentions.
    pub fn descriptors(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().filter_map(|entry| match *entry {
            Entry::NameAndType(_, descriptor) | Entry::MethodType(descriptor) => self.text(descriptor).ok(),
            _ => None,
        })
    }

    /// Every method handle of the class, whether an instruction or a bootstrap method uses it.
    pub fn handles(&self) -> impl Iterator<Item = Result<MethodHandle<'_>>> {
        self.indices(|entry| matches!(entry, Entry::MethodHandle(..))).map(|index| self.handle(index))
    }

    pub(super) fn text(&self, index: u16) -> Result<&str> {
        let Entry::Text(start, end) = *self.entry(index) else { return not(index, "a text") };
        Ok(&self.texts[start as usize..end as usize])
    }

    pub(super) fn class(&self, index: u16) -> Result<&str> {
        let Entry::Class(name) = self.entry(index) else { return not(index, "a class") };
        self.text(*name)
    }

    pub(super) fn module(&self, index: u16) -> Result<&str> {
        let Entry::Module(name) = self.entry(index) else { return not(index, "a module") };
        self.text(*name)
    }

    pub(super) fn package(&self, index: u16) -> Result<&str> {
        let Entry::Package(name) = self.entry(index) else { return not(index, "a package") };
        self.text(*name)
    }

    pub(super) fn name_and_type(&self, index: u16) -> Result<(&str, &str)> {
        let Entry::NameAndType(name, descriptor) = self.entry(index) else { return not(index, "a name and a type") };
        Ok((self.text(*name)?, self.text(*descriptor)?))
    }

    fn member(&self, class: u16, name_and_type: u16) -> Result<MemberRef<'_>> {
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Ok(MemberRef { class: self.class(class)?, name, descriptor })
    }

    pub(super) fn field(&self, index: u16) -> Result<MemberRef<'_>> {
        let Entry::Field(class, name_and_type) = self.entry(index) else { return not(index, "a field") };
        self.member(*class, *name_and_type)
    }

    pub(super) fn method(&self, index: u16) -> Result<MemberRef<'_>> {
        let Entry::Method(class, name_and_type) = self.entry(index) else { return not(index, "a method") };
        self.member(*class, *name_and_type)
    }

    fn dynamic(&self, bootstrap: u16, name_and_type: u16) -> Result<DynamicRef<'_>> {
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Ok(DynamicRef { bootstrap, name, descriptor })
    }

    pub(super) fn call_site(&self, index: u16) -> Result<DynamicRef<'_>> {
        let Entry::CallSite(bootstrap, name_and_type) = self.entry(index) else { return not(index, "a call site") };
        self.dynamic(*bootstrap, *name_and_type)
    }

    pub(super) fn handle(&self, index: u16) -> Result<MethodHandle<'_>> {
        let (kind, member) = match *self.entry(index) {
            Entry::MethodHandle(1, member) => (HandleKind::GetField, self.field(member)?),
            Entry::MethodHandle(2, member) => (HandleKind::GetStatic, self.field(member)?),
            Entry::MethodHandle(3, member) => (HandleKind::PutField, self.field(member)?),
            Entry::MethodHandle(4, member) => (HandleKind::PutStatic, self.field(member)?),
            Entry::MethodHandle(5, member) => (HandleKind::InvokeVirtual, self.method(member)?),
            Entry::MethodHandle(6, member) => (HandleKind::InvokeStatic, self.method(member)?),
            Entry::MethodHandle(7, member) => (HandleKind::InvokeSpecial, self.method(member)?),
            Entry::MethodHandle(8, member) => (HandleKind::NewInvokeSpecial, self.method(member)?),
            Entry::MethodHandle(9, member) => (HandleKind::InvokeInterface, self.method(member)?),
            _ => return not(index, "a method handle"),
        };
        Ok(MethodHandle { kind, member })
    }

    pub(super) fn constant(&self, index: u16) -> Result<Constant<'_>> {
        Ok(match *self.entry(index) {
            Entry::Int(value) => Constant::Int(value),
            Entry::Long(bytes) => Constant::Long(i64::from_be_bytes(bytes)),
            Entry::Float(bits) => Constant::Float(bits),
            Entry::Double(bytes) => Constant::Double(u64::from_be_bytes(bytes)),
            Entry::String(text) => Constant::String(self.text(text)?),
            Entry::Class(name) => Constant::Class(self.text(name)?),
            Entry::MethodType(descriptor) => Constant::MethodType(self.text(descriptor)?),
            Entry::MethodHandle(..) => Constant::MethodHandle(self.handle(index)?),
            Entry::Dynamic(bootstrap, name_and_type) => {
                let dynamic = self.dynamic(bootstrap, name_and_type)?;
                Constant::Dynamic(dynamic, FieldType::parse(dynamic.descriptor)?.kind())
            }
            _ => return not(index, "a value"),
        })
    }
}

/// Looks up `index`, unless it is the 0 that stands for nothing.
pub(super) fn optional<T>(index: u16, look_up: impl FnOnce(u16) -> Result<T>) -> Result<Option<T>> {
    (index != 0).then(|| look_up(index)).transpose()
}
