//! The readers on the installed JDK's own classes, whole and damaged.

use std::{
    collections::BTreeSet,
    fs,
    io::{Cursor, Write},
    path::PathBuf,
    process::Command,
    sync::LazyLock,
};

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::{Classes, Options};
use crate::java::{
    bytecode::{self, Settings},
    classfile::{ClassError, Element, Instruction, Kind, MethodType, OpenedClass, Operator},
    config::Config,
    program::Request,
};

static JDK_HOME: LazyLock<PathBuf> = LazyLock::new(|| {
    let path = std::env::var_os("PATH").unwrap();
    let javac = std::env::split_paths(&path).find_map(|folder| folder.join("javac").canonicalize().ok());
    javac.expect("these tests need a JDK").ancestors().nth(2).unwrap().to_owned()
});

static JAVA_BASE: LazyLock<Classes> = LazyLock::new(|| load(JDK_HOME.join("jmods/java.base.jmod")).unwrap());

fn load(path: PathBuf) -> Result<Classes, super::ArchiveError> {
    Classes::load(&[path], &Options::default(), &|_| ())
}

fn bytes_of(name: &str) -> Vec<u8> {
    JAVA_BASE.find(name).unwrap().unwrap().bytes().unwrap()
}

/// Asks for every part of a class, and counts its instructions.
fn read_all(bytes: &[u8]) -> Result<usize, ClassError> {
    let opened = OpenedClass::of(bytes)?;
    let class = opened.parse()?;
    let pool = class.pool;
    let mut count = 0;
    for method in &class.methods {
        MethodType::parse(method.descriptor)?;
        let Some(code) = method.code else { continue };
        let lines = code.lines(pool)?;
        let _ = code.local_variables(pool)?;
        for (offset, instruction) in code.instructions(pool)? {
            lines.at(offset);
            if let Instruction::InvokeDynamic(site) = instruction {
                class.bootstrap(site.bootstrap)?;
            }
            count += 1;
        }
    }
    Ok(count)
}

#[test]
fn reads_all_of_java_base() {
    let read = |class: &super::Class| {
        read_all(&class.bytes().unwrap()).unwrap_or_else(|error| panic!("{}: {error}", class.name))
    };
    assert!(JAVA_BASE.included.iter().map(read).sum::<usize>() > 1_000_000);
    let module = JAVA_BASE.find("java/util/Map").unwrap().unwrap().module.as_ref().unwrap();
    assert!(module.name == "java.base" && module.exports("java/util") && !module.exports("java/util/missing"));
}

#[test]
fn the_image_on_the_class_path_has_the_classes_and_descriptors_of_the_modules() {
    let options = Options { classpath: vec![JDK_HOME.join("lib/modules")], ..Options::default() };
    let classes = Classes::load(&[JDK_HOME.join("jmods/java.sql.jmod")], &options, &|_| ()).unwrap();
    for class in &JAVA_BASE.included {
        let in_image = classes.find(&class.name).unwrap().unwrap();
        assert_eq!(in_image.module.as_ref().unwrap().name, "java.base");
    }
    assert_eq!(classes.find("java/util/Map").unwrap().unwrap().bytes().unwrap(), bytes_of("java/util/Map"));
    assert_eq!(classes.find("java/awt/Point").unwrap().unwrap().module.as_ref().unwrap().name, "java.desktop");
}

/// The mnemonic without `_w` or a number, for the opcodes that the decoder finds by arithmetic.
fn mnemonic(instruction: &Instruction) -> Option<String> {
    use Instruction::*;
    let letter = |name: String| if name == "Reference" { "a".into() } else { name[..1].to_lowercase() };
    let kind = |kind: &Kind| letter(format!("{kind:?}"));
    let element = |element: &Element| letter(format!("{element:?}"));
    let operator = |operator: &Operator| match operator {
        Operator::ShiftLeft => "shl".into(),
        Operator::ShiftRight => "shr".into(),
        Operator::UnsignedShiftRight => "ushr".into(),
        _ => format!("{operator:?}").to_lowercase().chars().take(3).collect::<String>(),
    };
    let test = |comparison| ["eq", "ne", "lt", "ge", "gt", "le"][comparison as usize];
    Some(match instruction {
        Load(k, slot) => format!("{}load {slot}", kind(k)),
        Store(k, slot) => format!("{}store {slot}", kind(k)),
        ArrayLoad(e) => format!("{}aload", element(e)),
        ArrayStore(e) => format!("{}astore", element(e)),
        Binary(o, k) | Shift(o, k) => kind(k) + &operator(o),
        Negate(k) => kind(k) + "neg",
        Convert(from, to) => format!("{}2{}", kind(from), element(to)),
        Compare(k, unordered) => format!("{}cmp{}", kind(k), ["l", "", "g"][(unordered + 1) as usize]),
        If(comparison, target) => format!("if{} {target}", test(*comparison)),
        IfCompare(comparison, target) => format!("if icmp{} {target}", test(*comparison)),
        IfSame(target) => format!("if acmpeq {target}"),
        IfNotSame(target) => format!("if acmpne {target}"),
        IfNull(target) => format!("ifnull {target}"),
        IfNotNull(target) => format!("ifnonnull {target}"),
        Goto(target) => format!("goto {target}"),
        Return(k) => k.as_ref().map(kind).unwrap_or_default() + "return",
        Increment(slot, by) => format!("iinc {slot}, {by}"),
        Pop | Pop2 | Dup | Dup2 | Swap | ArrayLength | MonitorEnter | MonitorExit => {
            format!("{instruction:?}").to_lowercase()
        }
        DupX1 | DupX2 | Dup2X1 | Dup2X2 => format!("{instruction:?}").replace('X', " x").to_lowercase(),
        _ => return None,
    })
}

#[test]
fn decodes_as_javap_does() {
    let names = [
        "java/lang/Math",
        "java/lang/FdLibm$Pow",
        "java/math/BigDecimal",
        "java/util/DualPivotQuicksort",
        "java/util/concurrent/ConcurrentHashMap",
        "java/util/regex/Pattern",
    ];
    let output = Command::new("javap").args(["-c", "-p"]).args(names).output().unwrap();
    let listing = String::from_utf8_lossy(&output.stdout).replace("_w ", " ").replace('_', " ");
    let mut expected = listing.lines().filter_map(|line| {
        let (offset, text) = line.trim().split_once(": ").filter(|(_, text)| text.starts_with(char::is_alphabetic))?;
        Some((offset.parse::<u32>().ok()?, text.split_whitespace().collect::<Vec<_>>().join(" ")))
    });
    let mut opcodes = BTreeSet::new();
    for opened in names.map(|name| OpenedClass::of(&bytes_of(name)).unwrap()) {
        let class = opened.parse().unwrap();
        for code in class.methods.iter().filter_map(|method| method.code) {
            for (offset, instruction) in code.instructions(class.pool).unwrap() {
                let (at, text) = expected.next().unwrap();
                assert_eq!(offset, at);
                if let Some(ours) = mnemonic(&instruction) {
                    assert_eq!(ours, text);
                    opcodes.insert(code.bytes[offset as usize]);
                }
            }
        }
    }
    assert_eq!(expected.next(), None);
    assert!(opcodes.len() > 120, "only {} opcodes were compared", opcodes.len());
}

fn damage(rng: &mut ChaCha8Rng, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.random_range(1..4) {
        let at = rng.random_range(0..bytes.len());
        match rng.random_range(0..8) {
            0 => bytes.truncate(at + 1),
            1 => bytes.insert(at, rng.random()),
            2 => bytes.iter_mut().skip(at).take(4).for_each(|byte| *byte = 0xff),
            3 => bytes[at] = *[0, 0x7f, 0x80, 170, 171, 196].choose(rng).unwrap(),
            _ => bytes[at] ^= 1 << rng.random_range(0..8),
        }
    }
    bytes
}

#[test]
fn damaged_classes_are_read_or_refused() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let small: Vec<_> =
        JAVA_BASE.included.iter().filter(|class| class.size() < 3000).map(|class| class.bytes().unwrap()).collect();
    let mut read = 0;
    let mut refused = 0;
    for _ in 0..20_000 {
        let class = small.choose(&mut rng).unwrap();
        *if read_all(&damage(&mut rng, class)).is_ok() { &mut read } else { &mut refused } += 1;
    }
    assert!(read > 1000 && refused > 1000, "{read} read, {refused} refused");
}

#[test]
fn every_proper_prefix_of_a_class_is_refused() {
    let bytes = bytes_of("java/util/concurrent/locks/ReentrantLock$Sync");
    assert!(read_all(&bytes).is_ok());
    assert!((0..bytes.len()).all(|length| read_all(&bytes[..length]).is_err()));
}

fn jar(files: &[(&str, &[u8])], method: CompressionMethod) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in files {
        writer.start_file(*path, SimpleFileOptions::default().compression_method(method)).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn damaged_archives_never_give_other_classes() {
    let [first, second] = ["java/lang/Runnable", "java/lang/Void"].map(bytes_of);
    let inner = jar(&[("B.class", &second)], CompressionMethod::Deflated);
    let whole = jar(&[("A.class", &first), ("lib/b.jar", &inner)], CompressionMethod::Stored);
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.jar");
    let mut read = 0;
    let mut refused = 0;
    for _ in 0..2000 {
        fs::write(&path, damage(&mut rng, &whole)).unwrap();
        match load(path.clone()) {
            Ok(classes) => {
                let found: Vec<_> = classes.included.iter().map(|class| class.bytes().unwrap()).collect();
                assert_eq!(found, [&first[..], &second]);
                read += 1;
            }
            Err(error) => {
                assert!(error.to_string().contains("a.jar"), "{error}");
                refused += 1;
            }
        }
        fs::remove_file(&path).unwrap();
    }
    assert!(read > 20 && refused > 1000, "{read} read, {refused} refused");
}

/// Code is unpacked again when it is followed, which may be long after the class was outlined.
#[test]
fn a_class_that_changes_between_two_readings_gives_no_program() {
    let queue = bytes_of("java/util/concurrent/ArrayBlockingQueue");
    let at = queue.windows(8).position(|window| window == b"notEmpty").unwrap();
    let mut changed = queue.clone();
    changed[at] = b'N';
    let stored = |class: &[u8]| jar(&[("Queue.class", class)], CompressionMethod::Stored);
    let cases = [
        ("Queue.class", queue.clone(), changed.clone()),
        ("Queue.class", queue.clone(), Vec::new()),
        ("a.jar", stored(&queue), stored(&changed)),
    ];
    let folder = tempfile::tempdir().unwrap();
    let config = Config::default();
    let settings = Settings { config: &config, guards: false, sync: false, closed_world: false };
    let program = |classes: &Classes| bytecode::read(classes, settings, |read, _| read(&Request::default())).flatten();
    for (name, before, after) in cases {
        let path = folder.path().join(name);
        fs::write(&path, before).unwrap();
        let classes = load(path.clone()).unwrap();
        assert!(program(&classes).unwrap().methods.len() > 10);
        fs::write(&path, after).unwrap();
        let message = program(&classes).unwrap_err().message;
        assert!(message.contains(name) && message.contains("changed while it was being read"), "{message}");
    }
}

#[test]
fn a_file_that_is_not_what_its_archive_declares_is_named() {
    let class = bytes_of("java/lang/Thread");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.jar");
    let size = class.len() as u32;
    // Each is an offset in the file's record in the directory, and what is put there.
    let cases: [(usize, &[u8], &str); 6] = [
        (8, &[1, 0], "it is encrypted"),
        (10, &[12, 0], "it is compressed by another method than deflate"),
        (16, &[0; 4], "its checksum is wrong"),
        (24, &(size + 1).to_le_bytes(), "it is smaller than the archive declares"),
        (24, &(size - 1).to_le_bytes(), "it is larger than the archive declares"),
        (24, &10_u32.to_le_bytes(), "it is larger than the archive declares"),
    ];
    for method in [CompressionMethod::Stored, CompressionMethod::Deflated] {
        for (offset, replacement, cause) in cases {
            let mut bytes = jar(&[("A.class", &class)], method);
            let record = bytes.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
            bytes[record + offset..][..replacement.len()].copy_from_slice(replacement);
            fs::write(&path, bytes).unwrap();
            let message = load(path.clone()).unwrap_err().to_string();
            assert!(message.ends_with(&format!("a.jar!/A.class: {cause}")), "{message}");
        }
    }
}
