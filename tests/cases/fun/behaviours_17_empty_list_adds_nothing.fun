// expect: accept
// system: behaviours
// effect: int chan {C}; (rec '1. 0 + {C}!int; '1)
// An empty list of functions adds no alternative to the list that it is joined with.
let c = channel[C] in let all = fun r fs => if isnil fs then () else (hd fs 1; r (tl fs)) in
let mk = fun m n => if n = 0 then [] else (fn x => send (x + 0) on c) :: m (n - 1) in all (mk 2)
