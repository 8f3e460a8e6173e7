//! A class and its members. What it declares is at hand, and its code is unpacked when it is first asked for.

use std::{cell::OnceCell, cmp::Ordering, hash::Hash};

use crate::java::{
    archive::{self, ArchiveError},
    classfile::{
        self, Access, Annotation, Body, Bootstrap, ClassError, Code, DynamicRef, EnclosingMethod, InnerClass,
        Instruction, Lambda, Lines, LocalVariable, MemberRef, MethodHandle, MethodType, Place, Pool,
    },
    outline::{FieldOutline, MethodOutline, Outline, Scan, Scanner, Symbol, Texts},
};

/// The first class that could not be read. Its code seems to be missing, so no result may be used once there is one.
pub(super) type Damage = OnceCell<ArchiveError>;

pub(super) struct Class<'w> {
    pub source: &'w archive::Class,
    /// Whether it is checked, and not only looked at.
    pub included: bool,
    /// If so, its index among those that are, in order of name.
    pub number: Option<u32>,
    pub access: Access,
    pub superclass: Option<&'w str>,
    pub outline: &'w Outline,
    texts: &'w Texts,
    body: OnceCell<Option<Box<Body>>>,
    damage: &'w Damage,
}

impl<'w> Class<'w> {
    pub fn new(
        source: &'w archive::Class,
        (outline, texts): (&'w Outline, &'w Texts),
        number: Option<u32>,
        damage: &'w Damage,
    ) -> Self {
        let superclass = outline.superclass.map(|name| texts.get(name));
        let included = number.is_some();
        Self {
            source,
            included,
            number,
            access: outline.access,
            superclass,
            outline,
            texts,
            body: OnceCell::new(),
            damage,
        }
    }

    pub fn name(&self) -> &'w str {
        &self.source.name
    }

    /// Such as `java/util`. The unnamed package is empty.
    pub fn package(&self) -> &'w str {
        classfile::package_of(self.name())
    }

    /// The source file below the root of the sources, such as `java/util/Map.java`, or else the class file.
    pub fn source_path(&self) -> String {
        classfile::source_path(self.name(), self.outline.source_file.map(|name| self.texts.get(name)))
    }

    fn spelled(&self, names: &'w [Symbol]) -> impl DoubleEndedIterator<Item = &'w str> + use<'w> {
        let texts = self.texts;
        names.iter().map(|&name| texts.get(name))
    }

    pub fn interfaces(&self) -> impl DoubleEndedIterator<Item = &'w str> + use<'w> {
        self.spelled(&self.outline.interfaces)
    }

    /// The classes that share their private members with this one: its host, or else all the others.
    pub fn nest(&self) -> impl Iterator<Item = &'w str> + use<'w> {
        self.spelled(&self.outline.nest)
    }

    /// Present if the class is sealed.
    pub fn permitted_subclasses(&self) -> Option<impl Iterator<Item = &'w str> + use<'w>> {
        self.outline.permitted_subclasses.as_ref().map(|names| self.spelled(names))
    }

    /// Every nested class that this class mentions, itself included.
    pub fn inner_classes(&self) -> impl Iterator<Item = InnerClass<&'w str>> + use<'w> {
        let texts = self.texts;
        self.outline.inner_classes.iter().map(|inner| inner.map(|name| texts.get(name)))
    }

    /// What the class records of itself if it is nested.
    pub fn nesting(&self) -> Option<InnerClass<&'w str>> {
        self.inner_classes().find(|it| it.name == self.name())
    }

    pub fn enclosing_method(&self) -> Option<EnclosingMethod<&'w str>> {
        self.outline.enclosing_method.map(|method| method.map(|text| self.texts.get(text)))
    }

    pub fn methods(&'w self) -> impl Iterator<Item = MethodRef<'w>> {
        self.outline.methods.iter().map(move |item| Member { class: self, item })
    }

    pub fn fields(&'w self) -> impl Iterator<Item = FieldRef<'w>> {
        self.outline.fields.iter().map(move |item| Member { class: self, item })
    }

    /// The method with this index in the class.
    pub fn method_at(&'w self, number: u16) -> MethodRef<'w> {
        Member { class: self, item: &self.outline.methods[usize::from(number)] }
    }

    pub fn method(&'w self, name: &str, descriptor: &str) -> Option<MethodRef<'w>> {
        let name = self.texts.find(name)?;
        self.methods().find(|method| method.item.name == name && method.descriptor() == descriptor)
    }

    pub fn field(&'w self, name: &str, descriptor: &str) -> Option<FieldRef<'w>> {
        let name = self.texts.find(name)?;
        self.fields().find(|field| field.item.name == name && field.descriptor() == descriptor)
    }

    /// The method, if it takes part in overriding.
    pub fn virtual_method(&'w self, name: &str, descriptor: &str) -> Option<MethodRef<'w>> {
        self.method(name, descriptor).filter(|method| method.is_virtual())
    }

    /// The same, for a method that is looked for in many classes.
    pub fn virtual_method_with(&'w self, signature: &Signature) -> Option<MethodRef<'w>> {
        if !self.included {
            return self.virtual_method(signature.name, signature.descriptor);
        }
        let wanted = signature.in_input?;
        self.methods().find(|it| (it.item.name, it.item.descriptor) == wanted).filter(|it| it.is_virtual())
    }

    /// Notes that the class cannot be read.
    pub fn report(&self, error: ArchiveError) {
        self.damage.get_or_init(|| error);
    }

    fn body(&self) -> Option<&Body> {
        let read = || Body::of(self.source.open()?).map_err(|cause| self.source.corrupt(cause));
        self.body.get_or_init(|| read().map_err(|error| self.report(error)).ok().map(Box::new)).as_deref()
    }

    pub fn pool(&self) -> Option<&Pool> {
        self.body().map(|body| &body.pool)
    }

    /// The names of the classes among its constants.
    pub fn constant_classes(&self) -> impl Iterator<Item = &str> {
        self.pool().into_iter().flat_map(Pool::classes)
    }

    pub fn annotations(&self) -> &[Annotation] {
        self.body().map_or(&[], |body| &body.annotations)
    }

    /// For messages: where inlined lines come from. It is empty for a class that has none.
    pub fn source_map(&self) -> &str {
        self.body().map_or("", |body| &body.source_map)
    }

    /// What its code uses.
    pub fn scan(&'w self) -> Result<Scan<'w>, ClassError> {
        let Some(body) = self.body() else { return Ok(Scan::default()) };
        let mut scanner = Scanner::new(&body.pool, &body.bootstraps);
        for method in self.methods() {
            scanner.method(method.item.number, method.as_named(), body.code(method.item.number))?;
        }
        Ok(scanner.found)
    }

    pub fn bootstrap(&self, site: DynamicRef) -> Result<Bootstrap<'_>, ClassError> {
        let body = self.body().ok_or(ClassError::Malformed("it cannot be read"))?;
        body.bootstraps.get(site.bootstrap, &body.pool)
    }

    /// The lambda or the method reference that a call site of the class makes.
    pub fn lambda(&'w self, site: DynamicRef<'w>) -> Option<Lambda<'w>> {
        self.body().and_then(|body| body.bootstraps.lambda(site, &body.pool))
    }

    /// The method handles that an instruction of the class loads or links.
    pub fn handles(&'w self, instruction: &Instruction<'w>) -> Vec<MethodHandle<'w>> {
        self.body().map(|body| body.bootstraps.handles(instruction, &body.pool)).unwrap_or_default()
    }
}

/// The name and the descriptor of a method.
pub(super) struct Signature<'a> {
    pub name: &'a str,
    descriptor: &'a str,
    /// Their symbols in the classes of the input, if any of those has them.
    in_input: Option<(Symbol, Symbol)>,
}

impl<'a> Signature<'a> {
    pub fn new(name: &'a str, descriptor: &'a str, texts_of_input: &Texts) -> Self {
        Self { name, descriptor, in_input: texts_of_input.find(name).zip(texts_of_input.find(descriptor)) }
    }
}

/// A member and the class that declares it. Members are ordered by the name of the class, then as in its file.
pub(super) struct Member<'w, T> {
    pub class: &'w Class<'w>,
    pub item: &'w T,
}

pub(super) type MethodRef<'w> = Member<'w, MethodOutline>;
pub(super) type FieldRef<'w> = Member<'w, FieldOutline>;

impl<'w> FieldRef<'w> {
    pub fn name(self) -> &'w str {
        self.class.texts.get(self.item.name)
    }

    pub fn descriptor(self) -> &'w str {
        self.class.texts.get(self.item.descriptor)
    }

    /// Its `Signature`, which the JVM does not check.
    pub fn generic_type(self) -> Option<&'w str> {
        self.class.body()?.generic_types.get(usize::from(self.item.number))?.as_deref()
    }

    pub fn annotations(self) -> &'w [Annotation] {
        self.class.outline.field_annotations(self.item)
    }
}

impl<'w> MethodRef<'w> {
    pub fn name(self) -> &'w str {
        self.class.texts.get(self.item.name)
    }

    pub fn descriptor(self) -> &'w str {
        self.class.texts.get(self.item.descriptor)
    }

    pub fn annotations(self) -> &'w [Annotation] {
        self.class.outline.method_annotations(self.item)
    }

    /// Each with the position of its parameter from the last, which is 0.
    pub fn parameter_annotations(self) -> &'w [(usize, Annotation)] {
        self.class.outline.parameter_annotations(self.item)
    }

    /// Its code, and the constants that go with that.
    pub fn code(self) -> Option<(Code<'w>, &'w Pool)> {
        let body = self.item.has_code().then(|| self.class.body())??;
        Some((body.code(self.item.number)?, &body.pool))
    }

    /// Its instructions with their offsets, up to any that cannot be decoded.
    pub fn instructions(self) -> impl Iterator<Item = (u32, Instruction<'w>)> {
        self.code().into_iter().flat_map(|(code, pool)| code.scan(pool)).flatten()
    }

    pub fn lambdas(self) -> impl Iterator<Item = Lambda<'w>> {
        self.instructions().filter_map(move |(_, instruction)| match instruction {
            Instruction::InvokeDynamic(site) => self.class.lambda(site),
            _ => None,
        })
    }

    /// The JVM does not need the debug tables, so a damaged one counts as empty.
    pub fn lines(self) -> Lines {
        self.code().and_then(|(code, pool)| code.lines(pool).ok()).unwrap_or_default()
    }

    pub fn variables(self) -> Vec<LocalVariable<'w>> {
        self.code().and_then(|(code, pool)| code.local_variables(pool).ok()).unwrap_or_default()
    }

    pub fn parameter_names(self) -> &'w [Option<String>] {
        self.class.body().map_or(&[], |body| body.parameter_names(self.item.number))
    }

    /// The member that a call of it in its own class would name.
    pub fn as_named(self) -> MemberRef<'w> {
        MemberRef { class: self.class.name(), name: self.name(), descriptor: self.descriptor() }
    }

    pub fn arity(self) -> usize {
        MethodType::parse(self.descriptor()).map_or(0, |signature| signature.parameters.len())
    }

    /// The source file and the line of an offset.
    pub fn place(self, at: u32, label: String) -> (String, Option<u32>, String) {
        let Place { file, line, .. } = Place::of(at, &self.lines(), self.class.source_map(), &self.class.source_path());
        (file, line, label)
    }

    pub fn is_virtual(self) -> bool {
        !self.item.access.is_static() && !self.item.access.is_private() && self.name() != "<init>"
    }

    pub fn is_public_or_protected(self) -> bool {
        self.item.access.is_public() || self.item.access.is_protected()
    }
}

impl<T> Clone for Member<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Member<'_, T> {}

impl<T> PartialEq for Member<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.item, other.item)
    }
}

impl<T> Eq for Member<'_, T> {}

impl<T> Hash for Member<'_, T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.item, state);
    }
}

impl<T> Ord for Member<'_, T> {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_class = match self.class.number.zip(other.class.number) {
            Some((own, others)) => own.cmp(&others),
            None => self.class.name().cmp(other.class.name()),
        };
        by_class.then(std::ptr::from_ref(self.item).cmp(&std::ptr::from_ref(other.item)))
    }
}

impl<T> PartialOrd for Member<'_, T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
