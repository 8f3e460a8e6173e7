package lock_from_public_base;

public abstract class Resource {
    public boolean tryLock() { return true; }
}
