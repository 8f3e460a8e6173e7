package library_guard_from_factory_library;

public interface Store {
    void put();

    static Store create() { return new FastStore(); }
}
