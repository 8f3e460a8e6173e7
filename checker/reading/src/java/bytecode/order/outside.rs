//! What code outside the input is taken to do. The assumption "Quiet outside code" says that it does nothing else.

use super::{
    OrderReader,
    flow::{Flow, Invoke, THROWABLE, parameter_types, type_of},
    shapes::Objects,
};
use crate::java::{
    bytecode::{class::Class, hierarchy::OBJECT},
    classfile::{Instruction, Invocation, MemberRef},
    jdk,
};

/// The interfaces that an array or a synchronized view may have besides.
pub(super) const MARKERS: [&str; 3] = ["java/io/Serializable", "java/lang/Cloneable", "java/util/RandomAccess"];

/// What stands for the class of each kind of synchronized view, its widest interface, and how its factories' names end.
const VIEWS: [(&str, &str, &str); 4] = [
    ("java/util/Collections$synchronizedCollection", "java/util/Collection", "Collection"),
    ("java/util/Collections$synchronizedList", "java/util/List", "List"),
    ("java/util/Collections$synchronizedMap", "java/util/NavigableMap", "Map"),
    ("java/util/Collections$synchronizedSet", "java/util/NavigableSet", "Set"),
];

/// The other classes whose methods take the monitor of their receiver.
const SYNCHRONIZED: [&str; 10] = [
    "java/io/BufferedInputStream",
    "java/io/BufferedOutputStream",
    "java/io/ByteArrayInputStream",
    "java/io/ByteArrayOutputStream",
    "java/io/InputStreamReader",
    "java/io/OutputStreamWriter",
    "java/io/PrintStream",
    "java/lang/StringBuffer",
    "java/util/Hashtable",
    "java/util/Vector",
];

/// The functional interfaces outside `java.util.function`, and the names that the method of one can have.
const FUNCTIONAL: [&str; 9] = [
    "java/io/FileFilter",
    "java/io/FilenameFilter",
    "java/lang/Runnable",
    "java/nio/file/DirectoryStream$Filter",
    "java/nio/file/PathMatcher",
    "java/security/PrivilegedAction",
    "java/security/PrivilegedExceptionAction",
    "java/util/Comparator",
    "java/util/concurrent/Callable",
];
const FUNCTIONS: &str = "accept apply applyAsDouble applyAsInt applyAsLong call compare get getAsBoolean getAsDouble \
                         getAsInt getAsLong matches run test";

const EXECUTOR: &str = "java/util/concurrent/Executor";
const CALLER_RUNS: &str = "java/util/concurrent/ThreadPoolExecutor$CallerRunsPolicy";

/// The types whose methods hand a function to another thread.
const STARTERS: [&str; 6] = [
    "java/lang/Thread",
    "java/lang/Thread$Builder",
    "java/lang/ref/Cleaner",
    "java/util/concurrent/CompletionService",
    EXECUTOR,
    "java/util/concurrent/ThreadFactory",
];

/// The methods that render their objects, and the classes that have them.
const RENDERERS: &str = "append deepToString format formatted insert print printf println stringPlus toString valueOf";
const PRINTERS: [&str; 10] = [
    "java/io/PrintStream",
    "java/io/PrintWriter",
    "java/lang/String",
    "java/lang/StringBuffer",
    "java/lang/StringBuilder",
    "java/text/MessageFormat",
    "java/util/Arrays",
    "java/util/Formatter",
    "java/util/Objects",
    "kotlin/jvm/internal/Intrinsics",
];

/// The methods of a map or a collection whose first argument is a key.
const KEYED: &str = "add compute computeIfAbsent computeIfPresent contains containsKey containsValue get \
                     getOrDefault indexOf lastIndexOf merge put putIfAbsent remove replace";

const HASHING: &[&str] = &["hashCode", "equals"];

/// The collectors that hash what they get.
const HASHING_COLLECTORS: &str = "groupingBy groupingByConcurrent toCollection toConcurrentMap toMap toSet \
                                  toUnmodifiableMap toUnmodifiableSet";

/// The methods of a collection that give a view of it.
const VIEWERS: &str = "descendingIterator entrySet iterator keySet listIterator subList values";

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|listed| listed == name)
}

pub(super) fn interface_of_view(class: &str) -> Option<&'static str> {
    VIEWS.iter().find(|view| view.0 == class).map(|view| view.1)
}

/// The class of the result, if the call makes a synchronized view.
pub(super) fn synchronized_view(call: MemberRef) -> Option<&'static str> {
    (call.class == "java/util/Collections" && call.name.starts_with("synchronized")).then_some(())?;
    VIEWS.iter().find(|view| call.name.ends_with(view.2)).map(|view| view.0)
}

pub(super) fn is_collection(is_below: &dyn Fn(&str) -> bool) -> bool {
    is_below("java/util/Collection") || is_below("java/util/Map")
}

pub(super) fn gives_view(method: &str, result: &str) -> bool {
    is_among(method, VIEWERS) && result.starts_with("java/util/")
}

/// Whether no class can override the method, and it takes no lock.
pub(super) fn is_final_in_object(call: MemberRef) -> bool {
    matches!((call.name, call.descriptor), ("notify" | "notifyAll", "()V") | ("getClass", "()Ljava/lang/Class;"))
}

/// What outside code does with one argument of a call.
pub(super) enum Callback<'w> {
    /// It calls these methods of `Object` on it or, with `on_elements`, on the elements of that array.
    Methods { names: &'static [&'static str], on_elements: bool },
    /// It calls these on the members of that container or stream. If there is none, they may be any objects.
    Members(&'static [&'static str]),
    /// It runs the argument, if that is a function, and the functions that it keeps. The parameter has this type.
    Function(&'w str),
    /// It calls the argument, which may be of a synchronized class. The parameter has this type.
    Synchronized(&'w str),
}

impl<'w> OrderReader<'_, 'w> {
    /// The classes outside the input whose methods take the monitor of their receiver.
    pub(super) fn synchronized_classes(&self) -> impl Iterator<Item = &'static str> + use<> {
        let has_views = !self.world.is_included("java/util/Collections");
        let classes: Vec<&str> = SYNCHRONIZED.into_iter().filter(|class| !self.world.is_included(class)).collect();
        classes.into_iter().chain(VIEWS.iter().filter(move |_| has_views).map(|view| view.0))
    }

    /// Whether the objects are of such a class for certain, or perhaps.
    pub(super) fn is_synchronized(&self, objects: Objects<'w>) -> Option<bool> {
        self.synchronized.get(objects, || {
            let bound = objects.bound();
            if self.synchronized_classes().any(|class| self.is_below(bound, class)) {
                return Some(true);
            }
            let may_be = self.synchronized_classes().any(|class| self.is_below(class, bound));
            (may_be && matches!(objects, Objects::Below(_))).then_some(false)
        })
    }

    /// Whether it is a collection of the JDK whose views take no monitor.
    pub(super) fn is_plain_collection(&self, class: &'w str) -> bool {
        self.world.is_platform(class)
            && is_collection(&|bound| self.is_below(class, bound))
            && self.is_synchronized(Objects::New(class)).is_none()
    }

    /// The name of the method of a functional interface.
    pub(super) fn function_of(&self, interface: &'w str) -> Option<&'w str> {
        self.functions.get(interface, || self.find_function(interface))
    }

    fn find_function(&self, interface: &'w str) -> Option<&'w str> {
        if interface.starts_with("java/util/function/") || FUNCTIONAL.contains(&interface) {
            return FUNCTIONS.split(' ').find(|name| jdk::has_method(interface, name, None));
        }
        let class = self.world.find(interface).filter(|it| it.access.is_interface() && !jdk::knows(interface))?;
        let methods = self.world.known_ancestors(class.name()).into_iter().flat_map(|class| class.methods());
        let mut names = methods.filter(|it| it.item.access.is_abstract()).map(|it| it.name());
        let name = names.next()?;
        names.all(|other| other == name).then_some(name)
    }

    /// Whether the method is one that hands its functions to another thread.
    pub(super) fn starts_thread(&self, call: MemberRef<'w>, receiver: &'w str) -> bool {
        call.name.ends_with("Async")
            || STARTERS.iter().any(|it| self.is_below(call.class, it) || self.is_below(receiver, it))
    }

    /// Whether the call has an executor that may run a task at once: one of the input, or a pool whose caller runs what
    /// it cannot take.
    fn may_run_at_once(&self, flow: &Flow<'w>, call: &Invoke<'w>) -> bool {
        let has_caller_runs = || {
            let mut code = self.world.included.iter().flat_map(Class::methods).flat_map(|it| it.instructions());
            code.any(|(_, instruction)| instruction == Instruction::New(CALLER_RUNS))
        };
        let shapes = call.args.iter().map(|&arg| self.shape(flow, arg));
        shapes.filter(|shape| self.is_below(shape.objects.bound(), EXECUTOR)).any(|shape| {
            *self.has_caller_runs.get_or_init(has_caller_runs)
                || call.member.name != "execute"
                    && self.reach_on(shape, "execute", Some("(Ljava/lang/Runnable;)V"), true).callee.is_some()
        })
    }

    /// What the outside method does with its arguments, by their position. `receiver` is the type that it is called on.
    pub(super) fn callbacks(
        &self,
        flow: &Flow<'w>,
        call: &Invoke<'w>,
        receiver: &'w str,
    ) -> Vec<(usize, Callback<'w>)> {
        let MemberRef { class, name, descriptor } = call.member;
        let is = |bound: &str| self.is_below(class, bound) || self.is_below(receiver, bound);
        let first = usize::from(call.how != Invocation::Static);
        let methods = |position: usize, stated: &str| -> &'static [&'static str] {
            match name {
                "<init>" if descriptor == "(Ljava/lang/Throwable;)V" && is(THROWABLE) => &["toString"],
                _ if ![OBJECT, "[Ljava/lang/Object;", "java/lang/CharSequence"].contains(&stated) => &[],
                _ if is_among(name, RENDERERS) && PRINTERS.iter().any(|printer| is(printer)) => &["toString"],
                _ if class.ends_with("Logger") || class.ends_with("/Log") => &["toString"],
                "<init>" if class == "java/lang/AssertionError" => &["toString"],
                "hash" | "hashCode" | "deepHashCode" if first == 0 && PRINTERS.contains(&class) => &["hashCode"],
                "of" if class == "java/util/Set" || class == "java/util/Map" && position.is_multiple_of(2) => HASHING,
                "equals" | "deepEquals" | "areEqual" if first == 0 && position == 0 && PRINTERS.contains(&class) => {
                    &["equals"]
                }
                "add" if is("java/util/List") || is("java/util/Queue") => &[],
                _ if position == 1 && first == 1 && is_among(name, KEYED) && is_collection(&is) => HASHING,
                _ => &[],
            }
        };
        let runs_functions =
            || name != "<init>" && (!self.starts_thread(call.member, receiver) || self.may_run_at_once(flow, call));
        let hashes_members = || match name {
            "containsAll" | "removeAll" | "retainAll" => is_collection(&is),
            "<init>" | "addAll" | "copyOf" | "ofEntries" | "putAll" => {
                is_collection(&is) && !is("java/util/List") && !is("java/util/Queue")
            }
            _ => false,
        };
        let only_wraps = class == "java/util/Collections"
            && ["checked", "synchronized", "unmodifiable"].iter().any(|prefix| name.starts_with(prefix));
        let mut found = Vec::new();
        match name {
            "distinct" if is("java/util/stream/Stream") => found.push((0, Callback::Members(HASHING))),
            _ if class == "java/util/stream/Collectors" && is_among(name, HASHING_COLLECTORS) => {
                found.push((0, Callback::Members(HASHING)));
            }
            _ => {}
        }
        for (position, parameter) in (first..).zip(parameter_types(descriptor)) {
            let Some(stated) = type_of(parameter) else { continue };
            if stated != OBJECT && !only_wraps && self.is_synchronized(Objects::Below(stated)).is_some() {
                found.push((position, Callback::Synchronized(stated)));
            }
            if hashes_members() && (self.is_container(stated) || stated == "[Ljava/util/Map$Entry;") {
                found.push((position, Callback::Members(HASHING)));
            }
            match methods(position, stated) {
                [] if stated != OBJECT && !self.is_final(stated) && runs_functions() => {
                    found.push((position, Callback::Function(stated)));
                }
                [] => {}
                names => found.push((position, Callback::Methods { names, on_elements: stated.starts_with('[') })),
            }
        }
        found
    }
}
