// expect: accept
// system: behaviours
// value: 0
// Three callers share one parameter, whose behaviour is a choice among theirs.
let c = channel[C] in
(fn call => (call (fn u => 1); call (fn u => receive c); call (fn u => (send 1 on c; 2))))
(fn f => if true then 0 else f ())
