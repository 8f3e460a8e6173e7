//! Builds the table in rounds, since classes and members may refer forwards.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
    source::Span,
    text::Ident,
};

use super::{ByName, ClassSig, Levels, Lineage, MethodSig, Scope, Table, hierarchy, methods, scope::Omitted, simple};
use crate::{common::declarations::distinct, ownership::infer::faults::Faults};

pub(crate) fn resolve(program: &Program, names: &mut Names) -> Result<Table, Failure> {
    let mut table = declare(program, names)?;
    let mut faults = Faults::default();
    hierarchy::link(&mut table, program, names)?;
    for (index, class) in (1..).zip(&program.classes) {
        faults.keep(annotations(&mut table, index, class, names))?;
    }
    faults.settle()?;
    hierarchy::inherit(&mut table, program);
    table.levels = Levels::new(&table, names)?;
    shapes(&mut table);
    simple::mark(&mut table, program);
    for (index, class) in (1..).zip(&program.classes) {
        if let Some(constructor) = faults.keep(methods::constructor(&table, class, names))? {
            table.classes[index].constructor = constructor;
        }
        for method in &class.methods {
            let sig = faults.keep(methods::method(&table, class, method, names))?;
            table.classes[index].methods.extend(sig.map(|sig| (method.name.name, sig)));
        }
    }
    faults.settle().map(|()| table)
}

/// A class inherits its kind of edge, and the supertypes of a tree's node may be nodes.
fn shapes(table: &mut Table) {
    let parents_first = table.parents_first.clone();
    for &index in &parents_first {
        let class = &table.classes[index];
        let mut shapes =
            [table.class(class.parent()).shape].into_iter().chain(class.fields.values().map(|field| field.shape));
        let shape = shapes.find(|&shape| shape != Shape::Plain).unwrap_or(Shape::Plain);
        table.classes[index].shape = shape;
    }
    for &index in parents_first.iter().rev() {
        let class = &mut table.classes[index];
        class.node |= class.shape == Shape::Tree;
        if class.node {
            let above: Vec<Name> = class.supertypes().filter_map(|supertype| supertype.ty.class()).collect();
            above.iter().filter(|&&name| name != OBJECT).for_each(|name| table.classes[table.index[name]].node = true);
        }
    }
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
    let defaults = if matches!(class.kind, ClassKind::Statics(_)) { Defaults::None } else { class.defaults };
    let wanted = match (defaults, &first.stands) {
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

fn blank(kind: ClassKind, name: Ident, formals: Vec<Formal>) -> ClassSig {
    let constructor = MethodSig {
        name,
        formals: Vec::new(),
        result: Written { ty: Type::Void, span: name.span },
        params: Vec::new(),
        accesses: Vec::new(),
        inf: None,
        locks: Vec::new(),
        order: Vec::new(),
    };
    ClassSig {
        kind,
        name,
        extends: Written { ty: Type::Class(OBJECT, vec![formals[0].stands.clone()]), span: name.span },
        formals,
        interfaces: Vec::new(),
        lineage: Lineage::of_object(),
        order: Vec::new(),
        shape: Shape::Plain,
        node: false,
        simple: true,
        levels: ByName::default(),
        fields: ByName::default(),
        initialised: Default::default(),
        constructor,
        methods: ByName::default(),
    }
}

/// The names of the classes, and of their formals and levels.
fn declare(program: &Program, names: &Names) -> Result<Table, Failure> {
    let span = Span::default();
    let mut faults = Faults::default();
    let any = Formal { name: ANONYMOUS, stands: Owner::Param(ANONYMOUS), span };
    let mut classes = vec![blank(ClassKind::Concrete, Ident { name: OBJECT, span }, vec![any])];
    let lowest = LevelDecl { name: Ident { name: LOWEST_NAME, span }, uppers: Vec::new(), lowers: Vec::new() };
    classes[0].levels.insert(LOWEST_NAME, lowest);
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
        let constructors = class.constructors.iter().map(|constructor| constructor.head.name);
        faults.found.extend(distinct("constructor", constructors, names).err());
        let levels = class.levels.iter().map(|level| (level.name.name, level.clone())).collect();
        classes.extend(
            faults.keep(header(class))?.map(|formals| ClassSig { levels, ..blank(class.kind, class.name, formals) }),
        );
    }
    faults.settle()?;
    let index = classes.iter().enumerate().map(|(index, class)| (class.name.name, index)).collect();
    Ok(Table { classes, index, parents_first: Vec::new(), levels: Levels::default() })
}

/// The owner that the type of a field gets where it leaves one out. An array, and the object of a static field, belong to
/// what has the field.
fn field_default(class: &Class, omitted: Omitted<'_>) -> Option<Owner> {
    let owner = match (class.kind, class.defaults, omitted) {
        (ClassKind::Statics(_), ..) => Owner::Owned(vec![class.name.name]),
        (_, Defaults::SingleThreaded, _) => Owner::ThisThread,
        (_, Defaults::SelfSynchronized, _) | (_, _, Omitted::Array) => Owner::Owned(vec![THIS]),
        _ => return None,
    };
    omitted.is_plain().then_some(owner)
}

/// Resolves the header, the levels and the fields of a class.
fn annotations(table: &mut Table, index: usize, class: &Class, names: &Names) -> Result<(), Failure> {
    let scope = Scope { table, names, class: class.name.name, method_formals: &[] };
    let first = &table.classes[index].formals[0];
    if let Owner::SelfAt(level) = first.stands {
        scope.level(level, first.span)?;
    }
    let object = Written { ty: Type::Class(OBJECT, Vec::new()), span: class.name.span };
    let supertype = |written| {
        scope.complete(written, &|_| false, |omitted| match omitted {
            Omitted::Formal(0, _) => Some(first.stands.clone()),
            _ => field_default(class, omitted).filter(|owner| *owner == Owner::ThisThread),
        })
    };
    let extends = supertype(class.extends.as_ref().unwrap_or(&object))?;
    let interfaces = class.interfaces.iter().map(supertype).collect::<Result<_, _>>()?;
    let order = scope.order(&class.order)?;
    let levels = class.levels.iter().map(|LevelDecl { name, uppers, lowers }| {
        let [uppers, lowers] =
            [uppers, lowers].map(|all| all.iter().map(|&l| declared(scope, l, name.span)).collect::<Result<_, _>>());
        Ok((name.name, LevelDecl { name: *name, uppers: uppers?, lowers: lowers? }))
    });
    let levels = levels.collect::<Result<_, Failure>>()?;
    let fields = class.fields.iter().map(|field| {
        let ty = scope.complete(&field.ty, &|_: Name| false, |omitted| field_default(class, omitted))?;
        Ok((field.name.name, Field { ty, ..field.clone() }))
    });
    let fields = fields.collect::<Result<_, Failure>>()?;
    let sig = &mut table.classes[index];
    sig.extends = extends;
    sig.interfaces = interfaces;
    sig.initialised = class.inits.iter().filter_map(simple::assignment).map(|(field, _)| field.name).collect();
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
