package library_guard_from_factory_library;

import javax.annotation.concurrent.GuardedBy;

public class FastStore implements Store {
    private int entries;

    @GuardedBy("this")
    public void put() { entries++; }
}
