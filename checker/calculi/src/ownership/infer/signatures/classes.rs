//! Builds the table in rounds, since classes and members may refer forwards.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
    source::Span,
    text::Ident,
};

use super::{ByName, ClassSig, Levels, Scope, Table, methods, scope::unknown_class};
use crate::{common::declarations::distinct, ownership::infer::faults::Faults};

pub(crate) fn resolve(program: &Program, names: &mut Names) -> Result<Table, Failure> {
    let mut table = declare(program, names)?;
    let mut faults = Faults::default();
    let parents_first = hierarchy(&mut table, program, names)?;
    for (index, class) in (1..).zip(&program.classes) {
        faults.keep(annotations(&mut table, index, class, names))?;
    }
    faults.settle()?;
    table.levels = Levels::new(&table, names)?;
    for &index in &parents_first {
        let class = &table.classes[index];
        let shapes = class.parent.map(|parent| table.class(parent).shape).into_iter();
        let shape = shapes.chain(class.fields.values().map(|field| field.shape)).find(|&shape| shape != Shape::Plain);
        table.classes[index].shape = shape.unwrap_or(Shape::Plain);
    }
    for &index in parents_first.iter().rev() {
        let class = &mut table.classes[index];
        class.node |= class.shape == Shape::Tree;
        if let (true, Some(parent)) = (class.node, class.parent.filter(|&parent| parent != OBJECT)) {
            table.classes[table.index[&parent]].node = true;
        }
    }
    for (index, class) in (1..).zip(&program.classes) {
        let constructor = faults.keep(methods::constructor(&table, class, names))?;
        table.classes[index].constructor = constructor.flatten();
        table.classes[index].constructor_at = class.constructors.first().map(|constructor| constructor.span);
        for method in &class.methods {
            let sig = faults.keep(methods::signature(&table, class, method, names))?;
            table.classes[index].methods.extend(sig.map(|sig| (method.name.name, sig)));
        }
    }
    faults.settle().map(|()| table)
}

pub(super) fn ident(formal: &Formal) -> Ident {
    Ident { name: formal.name, span: formal.span }
}

/// The function `header` of the rules.
fn header(class: &Class) -> Result<Vec<Formal>, Failure> {
    let mut formals = class.formals.clone();
    if formals.is_empty() {
        formals.push(Formal { name: ANONYMOUS, stands: Owner::Param(ANONYMOUS), span: class.name.span });
    }
    let first = &mut formals[0];
    let wanted = match (class.defaults, &first.stands) {
        (Defaults::SingleThreaded, Owner::Param(_) | Owner::ThisThread) => {
            first.stands = Owner::ThisThread;
            return Ok(formals);
        }
        (Defaults::None, _) | (Defaults::SelfSynchronized, Owner::SelfAt(_)) => return Ok(formals),
        (Defaults::SingleThreaded, _) => "a default-single-threaded class is owned by `thisThread`",
        (Defaults::SelfSynchronized, _) => "the header of a default-self-synchronized class starts with `self:`",
    };
    reject(Diagnostic::new(Code::BadOwner, wanted).at(first.span, "the first owner is another"))
}

fn blank(name: Ident, formals: Vec<Formal>) -> ClassSig {
    ClassSig {
        name,
        formals,
        parent: None,
        parent_owners: Vec::new(),
        depth: 0,
        order: Vec::new(),
        shape: Shape::Plain,
        node: false,
        levels: ByName::default(),
        fields: ByName::default(),
        constructor: None,
        constructor_at: None,
        methods: ByName::default(),
    }
}

/// The names of the classes, and of their formals and levels.
fn declare(program: &Program, names: &Names) -> Result<Table, Failure> {
    let span = Span::default();
    let mut faults = Faults::default();
    let any = Formal { name: ANONYMOUS, stands: Owner::Param(ANONYMOUS), span };
    let mut classes = vec![blank(Ident { name: OBJECT, span }, vec![any])];
    faults.found.extend(distinct("class", program.classes.iter().map(|class| class.name), names).err());
    for class in &program.classes {
        if class.name.name == OBJECT {
            faults
                .found
                .push(Diagnostic::new(Code::Duplicate, "`Object` is built in").at(class.name.span, "declared again"));
        }
        faults.found.extend(distinct("formal", class.formals.iter().map(ident), names).err());
        faults.found.extend(distinct("level", class.levels.iter().map(|level| level.name), names).err());
        faults.found.extend(distinct("field", class.fields.iter().map(|field| field.name), names).err());
        faults.found.extend(distinct("method", class.methods.iter().map(|method| method.name), names).err());
        let constructors = class.constructors.iter().map(|constructor| Ident { span: constructor.span, ..class.name });
        faults.found.extend(distinct("constructor", constructors, names).err());
        let levels = class.levels.iter().map(|level| (level.name.name, level.clone())).collect();
        classes.extend(faults.keep(header(class))?.map(|formals| ClassSig { levels, ..blank(class.name, formals) }));
    }
    faults.settle()?;
    let index = classes.iter().enumerate().map(|(index, class)| (class.name.name, index)).collect();
    Ok(Table { classes, index, levels: Levels::default() })
}

/// Links each class to its superclass. Returns the indices of the classes, each after that of its superclass.
fn hierarchy(table: &mut Table, program: &Program, names: &Names) -> Result<Vec<usize>, Failure> {
    let mut children = vec![Vec::new(); table.classes.len()];
    for (index, class) in (1..).zip(&program.classes) {
        let (parent, span) = match &class.extends {
            Some(Written { ty: Type::Class(parent, _), span }) => (*parent, *span),
            _ => (OBJECT, class.name.span),
        };
        let Some(&above) = table.index.get(&parent) else { return unknown_class(names, parent, span) };
        children[above].push(index);
        table.classes[index].parent = Some(parent);
    }
    let mut order = Vec::new();
    let mut pending = vec![0];
    while let Some(index) = pending.pop() {
        order.push(index);
        for &child in &children[index] {
            table.classes[child].depth = table.classes[index].depth + 1;
            pending.push(child);
        }
    }
    let Some(lost) = table.declared().iter().find(|class| class.depth == 0) else { return Ok(order) };
    let looping = table.lineage(lost.name.name).nth(table.classes.len()).unwrap_or(lost).name;
    let message = format!("`{}` is its own superclass", names.text(looping.name));
    reject(Diagnostic::new(Code::CyclicClasses, message).at(looping.span, "declared here"))
}

/// The owner that a class's defaults give a formal in the type of a field.
fn field_default(defaults: Defaults, formal: &Formal) -> Option<Owner> {
    match (defaults, &formal.stands) {
        (Defaults::SingleThreaded, Owner::Param(_)) => Some(Owner::ThisThread),
        (Defaults::SelfSynchronized, Owner::Param(_)) => Some(Owner::Owned(vec![THIS])),
        _ => None,
    }
}

/// Resolves the header, the levels and the fields of a class.
fn annotations(table: &mut Table, index: usize, class: &Class, names: &Names) -> Result<(), Failure> {
    let scope = Scope { table, names, class: class.name.name, method_formals: &[] };
    let first = &table.classes[index].formals[0];
    if let Owner::SelfAt(level) = first.stands {
        scope.level(level, first.span)?;
    }
    let object = Written { ty: Type::Class(OBJECT, Vec::new()), span: class.name.span };
    let parent = scope.complete(class.extends.as_ref().unwrap_or(&object), &|_| false, |position, formal| {
        let single = field_default(class.defaults, formal).filter(|owner| *owner == Owner::ThisThread);
        if position == 0 { Some(first.stands.clone()) } else { single }
    })?;
    let order = scope.order(&class.order)?;
    let levels = class.levels.iter().map(|LevelDecl { name, uppers, lowers }| {
        let [uppers, lowers] =
            [uppers, lowers].map(|all| all.iter().map(|&l| declared(scope, l, name.span)).collect::<Result<_, _>>());
        Ok((name.name, LevelDecl { name: *name, uppers: uppers?, lowers: lowers? }))
    });
    let levels = levels.collect::<Result<_, Failure>>()?;
    let fields = class.fields.iter().map(|field| {
        let ty = scope.complete(&field.ty, &|_: Name| false, |_, formal| field_default(class.defaults, formal))?;
        Ok((field.name.name, Field { ty, ..field.clone() }))
    });
    let fields = fields.collect::<Result<_, Failure>>()?;
    let sig = &mut table.classes[index];
    sig.parent_owners = parent.ty.owners().to_vec();
    sig.order = order;
    sig.levels = levels;
    sig.fields = fields;
    Ok(())
}

fn declared(scope: Scope<'_>, written: Level, at: Span) -> Result<Level, Failure> {
    let Level::Param(name) = scope.level(written, at)? else { return scope.level(written, at) };
    let message = format!("a level declaration cannot name the formal level `{}`", scope.names.text(name));
    reject(Diagnostic::new(Code::BadLevel, message).at(at, "declared here").help("order formal levels with `where`"))
}
