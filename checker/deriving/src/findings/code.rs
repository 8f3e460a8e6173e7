//! The table of codes: the kinds of findings and errors. Scripts read their names, so a name never changes.
//!
//! A code is one entry here and one page, `codes/NAME.md`, whose form [`Page`] describes.

use effcert_reading::error::ErrorKind;
use serde::{Serialize, Serializer};

use super::page::Page;

macro_rules! codes {
    (
        errors { $($kind:ident = $kind_name:literal,)* }
        $($variant:ident = $name:literal $(cwe $cwe:tt)?,)*
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Code {
            /// What kept a job from being done. The readers know these too.
            Error(ErrorKind),
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant,)* $(Self::Error(ErrorKind::$kind),)*];

            /// What messages, JSON and SARIF call it.
            pub fn name(self) -> &'static str {
                match self {
                    Self::Error(kind) => kind.name(),
                    $(Self::$variant => $name,)*
                }
            }

            /// The numbers of the weaknesses that it is about in the Common Weakness Enumeration, the closest first.
            pub fn weaknesses(self) -> &'static [u32] {
                match self {
                    $($(Self::$variant => &$cwe,)?)*
                    _ => &[],
                }
            }

            pub fn page(self) -> Page {
                Page::parse(match self {
                    $(Self::Error(ErrorKind::$kind) => include_str!(concat!("codes/", $kind_name, ".md")),)*
                    $(Self::$variant => include_str!(concat!("codes/", $name, ".md")),)*
                })
            }
        }
    };
}

codes! {
    errors {
        Usage = "usage",
        Io = "io",
        Syntax = "syntax",
        Limit = "limit",
        Config = "config",
        Rules = "rules",
        CorruptArchive = "corrupt-archive",
        CorruptClass = "corrupt-class",
        BadClass = "bad-class",
        DuplicateClass = "duplicate-class",
        InvalidCertificate = "invalid-certificate",
        Unexcused = "unexcused",
        Internal = "internal",
    }

    // Any text language.
    ArgumentCount = "argument-count",
    Duplicate = "duplicate",
    TypeMismatch = "type-mismatch",
    UnknownName = "unknown-name",

    // What a run finds.
    BrokenCaps = "broken-caps",
    BrokenImm = "broken-imm" cwe [471],
    BrokenLent = "broken-lent",
    Dangling = "dangling" cwe [416],
    Deadlock = "deadlock" cwe [833],
    Race = "race" cwe [362],
    Stuck = "stuck",

    // `locks`, and Java where it has the same fault.
    BadEffect = "bad-effect",
    BadUnlock = "bad-unlock" cwe [832, 667],
    CountMismatch = "count-mismatch" cwe [667],
    EffectMismatch = "effect-mismatch" cwe [667],
    HangingLock = "hanging-lock" cwe [667, 772],
    LockMismatch = "lock-mismatch",
    ReturnsLock = "returns-lock",
    UnboundedNeed = "unbounded-need" cwe [765, 667],
    UndeclaredException = "undeclared-exception",

    // Fun.
    InfiniteType = "infinite-type",
    OtherSystem = "other-system",

    // `sharing`.
    CapsuleReused = "capsule-reused",
    LentEscapes = "lent-escapes",
    NotCapsule = "not-capsule",
    NotImm = "not-imm" cwe [471],
    NotMutable = "not-mutable" cwe [471],
    Uninitialised = "uninitialised" cwe [457],

    // `ownership`.
    AssignFinal = "assign-final",
    BadClause = "bad-clause",
    BadEdge = "bad-edge",
    BadField = "bad-field",
    BadInitialiser = "bad-initialiser",
    BadLevel = "bad-level",
    BadOverride = "bad-override",
    BadOwner = "bad-owner",
    BadReturn = "bad-return",
    BadSuperclass = "bad-superclass",
    CyclicClasses = "cyclic-classes",
    CyclicLevels = "cyclic-levels" cwe [833],
    CyclicOwners = "cyclic-owners",
    LockOrder = "lock-order" cwe [833],
    MissingLock = "missing-lock" cwe [414, 362],
    MissingOwners = "missing-owners",
    Moved = "moved",
    NestedMonitor = "nested-monitor" cwe [833],
    NotALock = "not-a-lock",
    NotFinal = "not-final",
    OtherThread = "other-thread" cwe [362],
    OwnerCount = "owner-count",
    OwnerMismatch = "owner-mismatch",
    Readonly = "readonly" cwe [471],
    ThreadLocal = "thread-local",
    TreeStore = "tree-store" cwe [833],
    UniqueField = "unique-field",
    UniqueOwner = "unique-owner",
    UnknownLevel = "unknown-level",
    UnsetFinal = "unset-final",
    WhereClause = "where-clause" cwe [833],

    // Java.
    BadDeclaration = "bad-declaration",
    EscapingContents = "escaping-contents" cwe [362, 375],
    EscapingReference = "escaping-reference" cwe [667],
    Leak = "leak" cwe [667, 772],
    LeakOnThrow = "leak-on-throw" cwe [667, 460],
    LostGuard = "lost-guard",
    LostLock = "lost-lock" cwe [667],
    Overreach = "overreach" cwe [667],
    ReachedByName = "reached-by-name" cwe [414],
    SharedContents = "shared-contents" cwe [362, 374],
    TooComplex = "too-complex",
    UnboundedCount = "unbounded-count" cwe [764, 667],
    UnguardedWait = "unguarded-wait" cwe [414],
    Unguarded = "unguarded" cwe [414, 362],
    UnknownAncestry = "unknown-ancestry",
    UnprovedLibrary = "unproved-library" cwe [667],
    UnresolvedGuard = "unresolved-guard",
    Unsupported = "unsupported",

    // `jvm-order`.
    OpenCall = "open-call" cwe [833],
    OrderCycle = "order-cycle" cwe [833],
    SameLevel = "same-level" cwe [833],
    SelfDeadlock = "self-deadlock" cwe [833, 764],
    WaitHolding = "wait-holding" cwe [833],

    // `export`.
    Export = "export",
}

impl From<ErrorKind> for Code {
    fn from(kind: ErrorKind) -> Self {
        Self::Error(kind)
    }
}

impl Serialize for Code {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
