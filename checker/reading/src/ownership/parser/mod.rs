//! The grammar of `.scj` files.

mod annotations;
mod classes;
mod expressions;
mod statements;
mod statics;
mod words;

pub(super) use self::classes::empty_class;
use self::{statics::Statics, words::Words};
use super::syntax::*;
use crate::{
    names::{Name, Names},
    source::{Source, Span},
    text::{Lexicon, Parsed, Scopes, Tokens},
};

/// Words such as `tree`, `fork` and `locks` are keywords only where the grammar has them. So are those of [`Words`].
static LEXICON: Lexicon = Lexicon {
    keywords: &[
        "class",
        "extends",
        "final",
        "int",
        "boolean",
        "void",
        "new",
        "null",
        "true",
        "false",
        "this",
        "if",
        "else",
        "while",
        "return",
        "synchronized",
        "thisThread",
        "LockLevel",
    ],
    // `--` is no symbol, since `a--b` is `a - (-b)`.
    symbols: &[
        "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=", "/=", "%=", "++", "...", "(", ")", "{", "}", "[", "]",
        ",", ":", ";", ".", "=", "<", ">", "+", "-", "*", "/", "%", "!", "@", "∞",
    ],
    in_names: &[],
    ml_comments: false,
    advice: &[
        (&["++", "+=", "-=", "*=", "/=", "%="], "an assignment is a statement here, and has no value"),
        (&["\"", "'"], "this language has no strings or characters; use numbers"),
        (&["?"], "this language has no conditional expression; use `if`"),
        (&["&", "|", "^", "~"], "this language has no operators on bits; `&&` and `||` are for truth values"),
        (&["...", "…", "•"], "what a listing leaves out cannot be checked; delete the dots"),
    ],
};

/// What the reader of one member, or of `main`, knows of the names in it.
struct Code<'a> {
    words: &'a Words<'a>,
    statics: &'a Statics,
    /// The class around the code, and its superclass.
    class: Option<(Name, Name)>,
    is_static: bool,
    /// The formal owners of the class and of the method.
    formals: Vec<Name>,
    variables: Scopes<()>,
}

impl Code<'_> {
    /// The same surroundings, with only these variables.
    fn with(&self, variables: impl IntoIterator<Item = Name>) -> Self {
        let mut code = Self { formals: self.formals.clone(), variables: Scopes::default(), ..*self };
        variables.into_iter().for_each(|name| code.variables.bind(name, ()));
        code
    }
}

/// A static member may be used before it is declared, so a program that has any is read twice.
pub(super) fn parse(source: &Source, names: &mut Names) -> Parsed<Program> {
    let words = Words::of(source);
    let first = program(source, names, &words, &Statics::default())?;
    if !first.classes.iter().any(|class| matches!(class.kind, ClassKind::Statics(_))) {
        return Ok(first);
    }
    program(source, names, &words, &Statics::of(&first))
}

/// Classes, and either a block `main` or statements after them all. The figures of the paper have classes alone.
fn program(source: &Source, names: &mut Names, words: &Words<'_>, statics: &Statics) -> Parsed<Program> {
    let tokens = &mut Tokens::new(source, &LEXICON, names);
    let mut code =
        Code { words, statics, class: None, is_static: false, formals: Vec::new(), variables: Scopes::default() };
    let mut declared = Vec::new();
    let mut main = None;
    while !tokens.at_end() {
        if classes::starts_class(tokens) {
            declared.push(code.class(tokens)?);
        } else if main.is_some() {
            return Err(tokens.expected("a class or the end of the file"));
        } else if tokens.eat("main") {
            main = Some(code.block(tokens)?);
        } else if tokens.at_name()
            && tokens.ahead(0) != "try"
            && matches!(tokens.ahead(2), "{" | "extends" | "implements")
        {
            return Err(tokens.expected("a class"));
        } else {
            main = Some(code.loose_statements(tokens)?);
        }
    }
    if declared.is_empty() && main.is_none() {
        return Err(tokens.expected("a class or `main`"));
    }
    let classes = statics::with_class_objects(declared, tokens.names);
    let main = main.unwrap_or_else(|| default_main(&classes, tokens.names, tokens.since(tokens.span())));
    Ok(Program { classes, main })
}

/// Calls the first `static void main()`, or does nothing.
fn default_main(classes: &[Class], names: &Names, end: Span) -> Stmt {
    let statics = classes.iter().filter(|class| matches!(class.kind, ClassKind::Statics(_)));
    let mut methods = statics.flat_map(|class| class.methods.iter().map(move |method| (class, method)));
    let Some((class, main)) = methods.find(|(_, method)| names.text(method.name.name) == "main") else {
        return Stmt { span: Span { start: end.end, ..end }, action: Action::Block(Vec::new()) };
    };
    let span = main.name.span;
    let receiver = Expr { span, form: Form::Var(class.name.name) };
    Stmt { span, action: Action::Do(Expr { span, form: Form::Call(main.name, Vec::new(), vec![receiver]) }) }
}
