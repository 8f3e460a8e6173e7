//! For messages: the real place of a line that Kotlin has inlined.
//!
//! The compiler gives such code line numbers past the end of the file, and explains them in the attribute
//! `SourceDebugExtension`, in the format of JSR 45. Its stratum `Kotlin` says where each line is written, and
//! `KotlinDebug` which call brought it in. What cannot be read maps nothing.

use super::Lines;

/// The file to which the compiler assigns code that has no source.
const NO_SOURCE: &str = "kotlin/jvm/internal/fake.kt";

/// A place in the sources. Files are given below the root of the sources.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    pub line: Option<u32>,
    /// If this is a call of an inline function, the file and the line of the code that it brings in.
    pub inlined: Option<(String, u32)>,
}

/// One entry of a stratum's lines: `start#file,count:output,step`.
struct Mapping {
    start: u32,
    file: u32,
    count: u32,
    output: u32,
    step: u32,
}

impl Mapping {
    /// An entry without a file has that of the entry before it, which `file` keeps.
    fn parse(entry: &str, file: &mut u32) -> Option<Self> {
        let (input, output) = entry.split_once(':')?;
        let (input, count) = input.split_once(',').unwrap_or((input, "1"));
        let (output, step) = output.split_once(',').unwrap_or((output, "1"));
        let mut input = input.split('#').map(|number| number.parse().ok());
        let start = input.next()??;
        *file = input.next().unwrap_or(Some(*file))?;
        Some(Self {
            start,
            file: *file,
            count: count.parse().ok()?,
            output: output.parse().ok()?,
            step: step.parse().ok()?,
        })
    }

    /// The line of the source for a line of the class file.
    fn source_line(&self, line: u32) -> Option<u32> {
        let index = line.checked_sub(self.output)?.checked_div(self.step).filter(|&index| index < self.count)?;
        self.start.checked_add(index)
    }
}

/// The file that a stratum gives a line of the class file, the first line of that mapping, and the line itself.
fn look_up(map: &str, stratum: &str, line: u32) -> Option<(String, u32, u32)> {
    let (_, stratum) = map.split_once(&format!("\n*S {stratum}\n*F\n"))?;
    let (files, entries) = stratum.split_once("\n*L\n")?;
    let mut file = 0;
    let entries = entries.lines().take_while(|entry| !entry.starts_with('*'));
    let mut mappings = entries.filter_map(|entry| Mapping::parse(entry, &mut file));
    let (source_line, mapping) = mappings.find_map(|mapping| Some((mapping.source_line(line)?, mapping)))?;
    // A file is `+ 2 Locks.kt`, and on the next line a class that comes from it.
    let heading = format!("+ {} ", mapping.file);
    let mut rows = files.lines();
    let name = rows.find_map(|row| row.strip_prefix(&heading))?;
    let package = rows.next()?.rsplit_once('/').map(|(package, _)| format!("{package}/"));
    Some((package.unwrap_or_default() + name, mapping.start, source_line))
}

impl Place {
    /// The place of an offset of a method with these lines, in a class with this source map and source file.
    pub fn of(offset: u32, lines: &Lines, map: &str, file: &str) -> Self {
        let unmapped = |line: Option<u32>| Self { file: file.into(), line, inlined: None };
        // Code without a source belongs to the last line before it that has one.
        for line in lines.back_from(offset) {
            let Some((written_in, _, written_at)) = look_up(map, "Kotlin", line) else { return unmapped(Some(line)) };
            let written = (written_in != NO_SOURCE).then_some((written_in, written_at));
            // Older compilers map all the lines of one call as if they came from as many lines, so the first counts.
            match (look_up(map, "KotlinDebug", line), written) {
                (Some((file, call, _)), inlined) => return Self { file, line: Some(call), inlined },
                (None, Some((file, line))) => return Self { file, line: Some(line), inlined: None },
                (None, None) => {}
            }
        }
        unmapped(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The last entry of each stratum is as Kotlin 1.4 and later write it.
    const MAP: &str = "SMAP\nShop.kt\nKotlin\n*S Kotlin\n*F\n+ 1 Shop.kt\nshop/Shop\n+ 2 Locks.kt\nutil/LocksKt\n\
                       + 3 fake.kt\nkotlin/jvm/internal/FakeKt\n*L\n1#1,33:1\n1#3:38\n6#2,4:34\n20,2:39\n*E\n\
                       *S KotlinDebug\n*F\n+ 1 Shop.kt\nshop/Shop\n*L\n12#1,4:34\n19#1:39,2\n*E\n";

    fn shown(map: &str, lines: &[u32]) -> String {
        let lines = Lines((0..).zip(lines.iter().copied()).collect());
        let Place { file, line, inlined } = Place::of(9, &lines, map, "shop/Shop.kt");
        let inlined = inlined.map(|(file, line)| format!(" from {file}:{line}"));
        format!("{file}:{}{}", line.unwrap_or(0), inlined.unwrap_or_default())
    }

    #[test]
    fn an_inlined_line_is_at_its_call() {
        assert_eq!(shown(MAP, &[33]), "shop/Shop.kt:33");
        assert_eq!(shown(MAP, &[36]), "shop/Shop.kt:12 from util/Locks.kt:8");
        assert_eq!(shown(MAP, &[40]), "shop/Shop.kt:19 from util/Locks.kt:21");
        assert_eq!(shown(MAP, &[25, 38]), "shop/Shop.kt:25");
        assert_eq!(shown(MAP.split("*S KotlinDebug").next().unwrap(), &[36]), "util/Locks.kt:8");
    }

    #[test]
    fn a_damaged_map_leaves_the_line_as_it_is() {
        for (good, bad) in [("6#2,4:34", "6#2,4:34,0"), ("6#2", "4294967295#2"), ("6#2", "6#9"), ("*L", "*X")] {
            assert_eq!(shown(&MAP.replace(good, bad), &[36]), "shop/Shop.kt:36", "{bad}");
        }
    }
}
