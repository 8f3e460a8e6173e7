//! The kinds of findings. Scripts read their names, so a name never changes.

use effcert_reading::error::ErrorKind;
use serde::{Serialize, Serializer};

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Code {
            /// What kept a job from being done. The readers know these too.
            Error(ErrorKind),
            $($variant,)*
        }

        impl Code {
            /// What messages, JSON and SARIF call it.
            pub fn name(self) -> &'static str {
                match self {
                    Self::Error(kind) => kind.name(),
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    // Any text language.
    ArgumentCount = "argument-count",
    Duplicate = "duplicate",
    TypeMismatch = "type-mismatch",
    UnknownName = "unknown-name",

    // What a run finds.
    BrokenCaps = "broken-caps",
    BrokenImm = "broken-imm",
    BrokenLent = "broken-lent",
    Dangling = "dangling",
    Deadlock = "deadlock",
    Race = "race",
    Stuck = "stuck",

    // `locks`, and Java where it has the same fault.
    BadEffect = "bad-effect",
    BadUnlock = "bad-unlock",
    CountMismatch = "count-mismatch",
    EffectMismatch = "effect-mismatch",
    HangingLock = "hanging-lock",
    LockMismatch = "lock-mismatch",
    ReturnsLock = "returns-lock",
    UnboundedNeed = "unbounded-need",
    UndeclaredException = "undeclared-exception",

    // Fun.
    InfiniteType = "infinite-type",
    OtherSystem = "other-system",

    // `sharing`.
    CapsuleReused = "capsule-reused",
    LentEscapes = "lent-escapes",
    NotCapsule = "not-capsule",
    NotImm = "not-imm",
    NotMutable = "not-mutable",
    Uninitialised = "uninitialised",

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
    CyclicLevels = "cyclic-levels",
    CyclicOwners = "cyclic-owners",
    LockOrder = "lock-order",
    MissingLock = "missing-lock",
    MissingOwners = "missing-owners",
    Moved = "moved",
    NestedMonitor = "nested-monitor",
    NotALock = "not-a-lock",
    NotFinal = "not-final",
    OtherThread = "other-thread",
    OwnerCount = "owner-count",
    OwnerMismatch = "owner-mismatch",
    Readonly = "readonly",
    ThreadLocal = "thread-local",
    TreeStore = "tree-store",
    UniqueField = "unique-field",
    UniqueOwner = "unique-owner",
    UnknownLevel = "unknown-level",
    UnsetFinal = "unset-final",
    WhereClause = "where-clause",

    // Java.
    BadDeclaration = "bad-declaration",
    EscapingReference = "escaping-reference",
    Leak = "leak",
    LeakOnThrow = "leak-on-throw",
    LostGuard = "lost-guard",
    LostLock = "lost-lock",
    Overreach = "overreach",
    ReachedByName = "reached-by-name",
    TooComplex = "too-complex",
    UnboundedCount = "unbounded-count",
    Unguarded = "unguarded",
    UnknownAncestry = "unknown-ancestry",
    UnprovedLibrary = "unproved-library",
    UnresolvedGuard = "unresolved-guard",
    Unsupported = "unsupported",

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
