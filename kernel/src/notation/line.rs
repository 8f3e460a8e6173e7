//! Text of a bounded length, which is cut between words.

pub(super) struct Line {
    text: String,
    /// How many more characters fit.
    room: usize,
    /// How many more terms may be looked at, since a notation may print nothing.
    visits: usize,
    is_cut: bool,
}

impl Line {
    pub fn new(width: usize) -> Self {
        Self { text: String::new(), room: width, visits: width.saturating_mul(40), is_cut: false }
    }

    pub fn room(&self) -> usize {
        self.room
    }

    /// Whether one more term may be looked at.
    pub fn visit(&mut self) -> bool {
        match self.visits.checked_sub(1) {
            Some(left) => self.visits = left,
            None => self.cut(),
        }
        !self.is_cut
    }

    pub fn push(&mut self, text: &str) {
        for c in text.chars() {
            if self.room == 0 {
                if let Some(same) = [in_word, in_sign].into_iter().find(|same| !self.is_cut && same(c)) {
                    self.text.truncate(self.text.trim_end_matches(same).len());
                }
                return self.cut();
            }
            self.text.push(c);
            self.room -= 1;
        }
    }

    pub fn finish(self) -> String {
        if self.is_cut { format!("{}…", self.text.trim_end()) } else { self.text }
    }

    fn cut(&mut self) {
        self.is_cut = true;
        self.room = 0;
    }
}

fn in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Such as `=>`, half of which is another sign.
fn in_sign(c: char) -> bool {
    "-=<>:&|+".contains(c)
}
