// expect: accept
// system: exceptions
// binding t: forall '1. (int -{a, '1}-> int) -{}-> int -{a, '1}-> int
// One variable stands in the argument and the result, and already holds an exception.
let pick = fn a => fn b => if true then a else b in let t = pick (fn x => x + raise a) in t (fn x => raise b) 1
