// expect: accept
// system: behaviours
// type: int
// value: 8
// The call pipe [f1, f2] inp out, with its free variables bound.
let node = fnF f => fnI inp => fnO out =>
    spawn ((funH h d => let v = receive inp
                        in send (f v) on out; h d) ())
in let pipe = funP pipe fs => fnI inp => fnO out =>
    if isnil fs then node (fnX x => x) inp out
    else let ch = channelC
         in (node (hd fs) inp ch;
             pipe (tl fs) ch out)
in let f1 n = n + 1 in let f2 n = n * 2 in let inp = channel_A in let out = channel_B in
pipe [f1, f2] inp out;
send 3 on inp; receive out
