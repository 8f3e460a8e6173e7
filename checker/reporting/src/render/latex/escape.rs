//! Turns any text into LaTeX that prints it. The output is ASCII, and no character of the input reaches TeX as a command.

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
    ⌈\lceil ⌉\rceil ⟦[\![ ⟧]\!] •\bullet ·\cdot ∘\circ ×\times ⊕\oplus ⊗\otimes ⊖\ominus ∥\parallel ‖\| ∣\mid ±\pm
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
    for (index, c) in (1..).zip(text.chars()) {
        word = if c == ' ' { 0 } else { word + 1 };
        character(&mut out, c);
        if word > 0 && word % 80 == 0 {
            out += "\\allowbreak{}";
        }
        if index % 200 == 0 {
            out += "%\n{}";
        }
    }
    out
}

/// A judgment: a letter that stands alone is a variable, in italics, and words are upright.
pub(super) fn formula(text: &str) -> String {
    let mut out = String::from("\\textsf{");
    let chars = text.chars().collect::<Vec<char>>();
    for run in chars.chunk_by(|a, b| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric()) {
        match *run {
            [letter] if letter.is_ascii_alphabetic() => out.extend(['$', letter, '$', '{', '}']),
            _ => run.iter().for_each(|&c| character(&mut out, c)),
        }
    }
    out + "}"
}

fn character(out: &mut String, c: char) {
    let symbol = || SYMBOLS.split_whitespace().find_map(|entry| entry.strip_prefix(c));
    let accented = || {
        ACCENTS.iter().find_map(|(accent, letters, bases)| {
            Some((accent, bases.chars().nth(letters.chars().position(|l| l == c)?)?))
        })
    };
    match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | ' ' | '.' | ',' | ':' | ';' | '(' | ')' | '/' | '+' | '=' | '@' => {
            out.push(c)
        }
        // Braces keep these from joining into ligatures, and `[` from being an optional argument.
        '-' | '!' | '?' | '\'' | '`' | '[' | ']' => out.extend(['{', c, '}']),
        '#' | '%' | '&' | '_' => out.extend(['\\', c]),
        '$' | '"' | '^' => *out += &format!("\\texttt{{\\char{}}}", u32::from(c)),
        'ß' => *out += "\\ss{}",
        'ø' => *out += "\\o{}",
        'æ' => *out += "\\ae{}",
        _ if let Some(symbol) = symbol() => *out += &format!("${{{symbol}}}${{}}"),
        _ if let Some((accent, base)) = accented() => *out += &format!("\\{accent}{{{base}}}"),
        _ => *out += &format!("\\texttt{{U+{:04X}}}", u32::from(c)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_and_comments_stay_text() {
        assert_eq!(prose(r"\input{x}%"), r"${\backslash}${}input${\{}${}x${\}}${}\%");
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
