package unlock_from_public_base;

public abstract class Resource {
    public void lock() {}

    public void unlock() {}
}
