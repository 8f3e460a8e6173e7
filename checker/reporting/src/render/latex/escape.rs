//! Turns any text into LaTeX that prints it. The output is ASCII, and no character of the input reaches TeX as a command.

use std::{collections::HashMap, sync::LazyLock};

/// Characters that are set in math mode, each followed by its command.
const SYMBOLS: &str = r"
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu ν\nu ξ\xi
    π\pi ρ\rho ϱ\varrho σ\sigma ς\varsigma τ\tau υ\upsilon φ\varphi ϕ\phi χ\chi ψ\psi ω\omega ϖ\varpi
    Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega ℓ\ell
    ⊢\vdash ⊨\models ⊩\Vdash ⊣\dashv ⊬\nvdash ⊥\bot ⊤\top ∅\emptyset ∀\forall ∃\exists ¬\neg ∧\wedge ∨\vee ∞\infty
    ∈\in ∉\notin ∋\ni ⊆\subseteq ⊇\supseteq ⊂\subset ⊃\supset ⊈\nsubseteq ∪\cup ∩\cap ⊎\uplus ∖\setminus ⋃\bigcup
    ⊑\sqsubseteq ⊒\sqsupseteq ⊔\sqcup ⊓\sqcap ≤\leq ≥\geq ≠\neq ≡\equiv ≈\approx ∼\sim ≃\simeq ≺\prec ≻\succ ⪯\preceq
    ≼\preccurlyeq ≽\succcurlyeq ⪰\succeq →\rightarrow ←\leftarrow ↦\mapsto ⇒\Rightarrow ⇐\Leftarrow ⇔\Leftrightarrow
    ↔\leftrightarrow ⟶\longrightarrow ⟹\Longrightarrow ⇝\rightsquigarrow ↝\rightsquigarrow ⤳\rightsquigarrow
    ↑\uparrow ↓\downarrow ⇑\Uparrow ⇓\Downarrow ↪\hookrightarrow ↾\upharpoonright ⟨\langle ⟩\rangle ⌊\lfloor ⌋\rfloor
    ‹\ulcorner ›\urcorner ⌈\lceil ⌉\rceil ⟦[\![ ⟧]\!] •\bullet ·\cdot ∘\circ ×\times ⊕\oplus ⊗\otimes ⊖\ominus ∥\parallel ‖\| ∣\mid ±\pm
    ▷\triangleright ◁\triangleleft ⊳\rhd ⊲\lhd ⋈\bowtie □\square ◇\diamond ✓\checkmark †\dagger ⋆\star ∗\ast ∑\sum
    …\ldots ⋯\cdots ∷:: −- ′{}' ″{}'' ⁺{}^+ ⁻{}^- ₀{}_0 ₁{}_1 ₂{}_2 ₃{}_3 ₄{}_4 ₅{}_5 ₆{}_6 ₇{}_7 ₈{}_8 ₉{}_9
    ᵢ{}_i ₙ{}_n ₖ{}_k ¹{}^1 ²{}^2 ³{}^3 << >> |\vert {\{ }\} \\backslash ~\sim *\ast";

/// Accents, each with the letters that take it and their bases.
const ACCENTS: &[(char, &str, &str)] = &[
    ('`', "àèìòùÀÈÌÒÙ", "aeiouAEIOU"),
    ('\'', "áéíóúýćńśźÁÉÍÓÚÝ", "aeiouycnszAEIOUY"),
    ('^', "âêîôûÂÊÎÔÛ", "aeiouAEIOU"),
    ('"', "äëïöüÿÄËÏÖÜ", "aeiouyAEIOU"),
    ('~', "ãñõÃÑÕ", "anoANO"),
    ('c', "çÇ", "cC"),
    ('r', "åÅ", "aA"),
    ('v', "čěřšžČŠŽ", "cerszCSZ"),
];

/// Running text, which may break at spaces. No line of the output is long enough to fill TeX's buffer.
pub(super) fn prose(text: &str) -> String {
    let mut out = String::new();
    let mut word = 0;
    let mut line_start = 0;
    for c in text.chars() {
        word = if c == ' ' { 0 } else { word + 1 };
        // One space at the end of a line is a line end, and any that follow are dropped, so no line is blank.
        if c == ' ' && (out.len() - line_start > 100 || out.ends_with('\n')) {
            out.extend((!out.ends_with('\n')).then_some('\n'));
            line_start = out.len();
            continue;
        }
        character(&mut out, c);
        if word % 80 == 79 {
            out += "\\allowbreak%\n{}";
        }
    }
    // What follows the text may start with a line end.
    if out.ends_with('\n') {
        out += "{}";
    }
    out
}

/// What prints a character in math mode, unless it is a plain letter, digit or sign.
pub(super) fn symbol(c: char) -> Option<&'static str> {
    static TABLE: LazyLock<HashMap<char, &str>> = LazyLock::new(|| {
        let entry = |entry: &'static str| entry.chars().next().map(|c| (c, &entry[c.len_utf8()..]));
        SYMBOLS.split_whitespace().filter_map(entry).collect()
    });
    TABLE.get(&c).copied()
}

fn character(out: &mut String, c: char) {
    let accented = || {
        ACCENTS.iter().find_map(|(accent, letters, bases)| {
            Some((accent, bases.chars().nth(letters.chars().position(|l| l == c)?)?))
        })
    };
    match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | ' ' | '.' | ',' | ':' | ';' | '(' | ')' | '/' | '+' | '=' | '@' => {
            out.push(c)
        }
        '-' if !out.ends_with('-') => out.push(c),
        // Braces keep these from joining into ligatures, and `[` from being an optional argument.
        '-' | '!' | '?' | '\'' | '`' | '[' | ']' => out.extend(['{', c, '}']),
        '#' | '%' | '&' | '_' => out.extend(['\\', c]),
        '$' | '"' | '^' => *out += &format!("\\texttt{{\\char{}}}", u32::from(c)),
        '“' => *out += "{``}",
        '”' => *out += "{''}",
        'ß' => *out += "\\ss{}",
        'ø' => *out += "\\o{}",
        'æ' => *out += "\\ae{}",
        _ if let Some(symbol) = symbol(c) => *out += &format!("\\ensuremath{{{symbol}}}"),
        _ if let Some((accent, base)) = accented() => *out += &format!("\\{accent}{{{base}}}"),
        _ => *out += &format!("\\texttt{{U+{:04X}}}", u32::from(c)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_and_comments_stay_text() {
        assert_eq!(prose(r"\input{x}%"), r"\ensuremath{\backslash}input\ensuremath{\{}x\ensuremath{\}}\%");
        assert_eq!(prose("^^5cé中"), r"\texttt{\char94}\texttt{\char94}5c\'{e}\texttt{U+4E2D}");
    }

    #[test]
    fn the_shipped_notations_need_no_code_points() {
        for system in effcert_kernel::shipped::names() {
            let rules = effcert_kernel::shipped::current(system).unwrap();
            let mut out = Vec::new();
            crate::render::rulebook::write(&mut out, &rules, crate::render::rulebook::Style::Latex).unwrap();
            let text = String::from_utf8(out).unwrap();
            let unknown: std::collections::BTreeSet<&str> = text.split("{U+").skip(1).map(|rest| &rest[..4]).collect();
            assert!(unknown.is_empty(), "{system} uses {unknown:?}");
        }
    }
}
