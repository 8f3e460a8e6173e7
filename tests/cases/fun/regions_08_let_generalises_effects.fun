// expect: accept
// system: regions
// value: 21000
// peak-cells-at-most: 1200
// compose is polymorphic in effects, so the list that a closure reads is freed after each round.
let compose = fn f => fn g => fn x => f (g x) in
let upto = fun u n => if n = 0 then [] else n :: u (n - 1) in
let sum = fun s xs => if isnil xs then 0 else hd xs + s (tl xs) in
let rep = fun r k => if k = 0 then 0 else r (k - 1) + (let l = upto 20 in compose (fn y => y + 0) (fn u => sum l) 0) in rep 100
