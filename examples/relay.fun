// A process that passes on each number plus one. `check` prints what it does on its channels, and in which order.
let relay = fn from => fn to => spawn ((fun loop u => (send ((receive from) + 1) on to; loop u)) ()) in
let input = channel[In] in
let output = channel[Out] in
relay input output;
send 41 on input;
receive output
