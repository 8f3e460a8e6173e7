package library_guarded_field_by_name_library;

import javax.annotation.concurrent.GuardedBy;

public class Counter {
    @GuardedBy("this") public int count;
}
