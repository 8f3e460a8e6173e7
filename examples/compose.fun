// Try it under several systems: `effcert check compose.fun --system regions` prints where each value lives.
let compose = fn[C] f => fn[F] g => fn[G] x => f (g x) in
let sum = fun[S] sum xs => if isnil xs then 0 else hd xs + sum (tl xs) in
let double = fn[D] n => n * 2 in
compose double sum [1, 2, 3]
