// expect: reject
// system: behaviours
// The behaviour of a function sent on c mentions the type of x, which the context therefore holds.
let c = channel[C] in
let h = fn x => send (fn u => (send x on channel[D]; u + 1)) on c in h 1;
h true // fault
