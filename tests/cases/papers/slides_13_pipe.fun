// expect: accept
// system: behaviours
// binding node: forall 'a 'b '1 '2 '3. ('a -{'1}-> 'b) -{0}-> 'a chan {'2} -{0}-> 'b chan {'3} -{spawn(rec '4. {'2}?'a; '1; {'3}!'b; '4)}-> unit
// type: forall 'a '1 '2 '3. ('a -{'1}-> 'a) list -{0}-> 'a chan {C, '2} -{0}-> 'a chan {'3} -{rec '4. spawn(rec '5. {C, '2}?'a; {'3}!'a; '5) + 'a chan {C}; spawn(rec '6. {C, '2}?'a; '1; {C}!'a; '6); '4}-> unit
// effect: 0
// The types for node and for pipe.
let node = fnF f => fnI inp => fnO out =>
    spawn ((funH h d => let v = receive inp
                        in send (f v) on out; h d) ())
in funP pipe fs => fnI inp => fnO out =>
    if isnil fs then node (fnX x => x) inp out
    else let ch = channelC
         in (node (hd fs) inp ch;
             pipe (tl fs) ch out)
