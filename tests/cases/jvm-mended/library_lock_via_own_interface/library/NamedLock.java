package library_lock_via_own_interface_library;

import java.util.concurrent.locks.ReentrantLock;

public class NamedLock extends ReentrantLock implements Lockable {}
