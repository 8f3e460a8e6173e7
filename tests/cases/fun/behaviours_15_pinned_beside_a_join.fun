// expect: reject
// system: behaviours
// Freeing the type variable of h does not free that of the channel a.
let make = fn u => channel[C] in let a = make () in
let f = fn g => let h = fn x => (if true then g else fn u => (send x on channel[C]; 1)) in h 1; h true in spawn (send 1 on a);
(receive a) && true // fault
