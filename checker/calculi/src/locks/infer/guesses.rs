//! Backtracking over the class of each receiver that never yields a value, as in `(throw E).f`.

/// How often one body is checked at most. The search is exponential in the worst case.
const MAX_ATTEMPTS: usize = 256;

#[derive(Default)]
pub(crate) struct Guesses {
    /// For each guess, in the order in which a walk meets them: the option taken, and how many there are.
    taken: Vec<(usize, usize)>,
    /// How many guesses and how many expressions the current attempt has met.
    met: usize,
    pub reached: usize,
    failures: usize,
}

impl Guesses {
    pub(crate) fn pick<T: Copy>(&mut self, options: &[T]) -> Option<T> {
        if options.len() < 2 {
            return options.first().copied();
        }
        if self.met == self.taken.len() {
            self.taken.push((0, options.len()));
        }
        self.met += 1;
        options.get(self.taken[self.met - 1].0).copied()
    }

    /// Changes the latest guess that has an option left, and says whether there is to be another attempt.
    pub(crate) fn revise(&mut self) -> bool {
        self.met = 0;
        self.reached = 0;
        self.failures += 1;
        while let Some((option, options)) = self.taken.pop() {
            if option + 1 < options {
                self.taken.push((option + 1, options));
                return self.failures < MAX_ATTEMPTS;
            }
        }
        false
    }
}
