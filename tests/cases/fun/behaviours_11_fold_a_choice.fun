// expect: accept
// system: behaviours
// effect: int chan {C}; spawn({C}?int); (0 + {C}!int + {C}!int; {C}!int)
// value: ()
// Three functions meet in one list, so each behaviour is below a choice among all.
let c = channel[C] in
spawn (receive c);
(hd [fn u => (), fn u => send 1 on c, fn u => (send 1 on c; send 2 on c)]) ()
