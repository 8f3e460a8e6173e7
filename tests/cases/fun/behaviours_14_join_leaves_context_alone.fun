// expect: accept
// system: behaviours
// The closure that mentions x is joined with g but does not flow into it, so h is polymorphic. The channels are not.
let make = fn u => channel[C] in let a = make () in
let f = fn g => let h = fn x => (if true then g else fn u => (send x on channel[C]; 1)) in h 1; h true in let b = make () in spawn (send 1 on a); receive a
