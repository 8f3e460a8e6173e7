//! What `verify --format json` prints of one certificate.

use std::path::Path;

use effcert_kernel::Printable;
use serde_json::{Map, Value, json};

use super::{Subject, Summary};
use crate::error::ReadError;

impl Summary {
    /// One line. `refusal` is why the certificate is not accepted, although the kernel accepts its proof.
    pub(crate) fn json(&self, certificate: &Path, refusal: Option<&ReadError>) -> String {
        let found = if let Subject::Matched(found) = &self.subject { Some(found) } else { None };
        let paths = |paths: &[std::path::PathBuf]| paths.iter().map(|path| shown(path)).collect::<Value>();
        let claimed = self.claimed.arguments.iter().map(|argument| (argument.name.clone(), json!(argument.texts)));
        let reasons =
            self.excused.iter().filter_map(|excuse| Some((excuse.name.clone(), json!(excuse.reason.as_ref()?))));
        let classes = self.classes.map(|counts| json!({ "included": counts.included, "left_out": counts.left_out }));
        let recorded =
            self.recorded_inputs.iter().map(|it| json!({ "name": it.name, "sha256": it.sha256.to_string() }));
        // The libraries that were read need not be the recorded ones, and have a field of their own.
        let settings: Vec<_> = self.settings.iter().filter(|it| found.is_none() || it.key != "classpath").collect();
        line(&json!({
            "certificate": shown(certificate),
            "valid": refusal.is_none(),
            "error": refusal.map(error),
            "system": self.system.name,
            "rules": {
                "version": self.system.version,
                "sha256": self.system.sha256.to_string(),
                "shipped": self.rules_are_shipped,
                "retired": self.retirement.is_some(),
            },
            "steps": self.steps,
            "claim": self.claim,
            "claimed": claimed.collect::<Map<_, _>>(),
            "assumptions": self.assumptions,
            "excused": self.excused.iter().map(|excuse| excuse.name.as_str()).collect::<Value>(),
            "reasons": reasons.collect::<Map<_, _>>(),
            "input_matched": found.is_some(),
            "inputs": found.map(|found| paths(&found.read)),
            "same_bytes": found.map(|found| found.same_bytes),
            "libraries": found.map(|found| paths(&found.libraries.used)),
            "classes": classes,
            "settings": found.map(|_| &settings),
            "unchecked": found.is_none().then(|| json!({ "inputs": recorded.collect::<Value>(), "settings": settings })),
        }))
    }
}

/// The line for a file that the kernel does not accept, of which nothing more is known.
pub(crate) fn refusal(certificate: Option<&Path>, refusal: &ReadError) -> String {
    line(&json!({
        "certificate": certificate.map(shown),
        "valid": false,
        "error": error(refusal),
        "system": null,
        "input_matched": false,
        "excused": [],
    }))
}

fn shown(path: &Path) -> String {
    path.display().to_string()
}

fn error(error: &ReadError) -> Value {
    let locations = Vec::from_iter(error.location.as_deref().into_iter().chain(&error.further));
    json!({
        "code": error.kind.name(),
        "message": error.message,
        "locations": locations,
        "notes": error.notes,
        "help": error.help,
    })
}

/// Whatever a terminal would have escaped is escaped in JSON's own way. All of that is below U+10000.
fn line(value: &Value) -> String {
    let mut line = String::new();
    for c in value.to_string().chars() {
        let is_plain = c.is_ascii_graphic() || Printable(c.encode_utf8(&mut [0; 4])).to_string().chars().eq([c]);
        if is_plain { line.push(c) } else { line += &format!("\\u{:04x}", u32::from(c)) }
    }
    line
}
