(* Facts about the maps and sets of the prelude. *)
