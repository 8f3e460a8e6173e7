package library_helper_via_own_interface_library;

import java.util.concurrent.locks.ReentrantLock;

public class Mutex extends ReentrantLock implements Lockable {}
