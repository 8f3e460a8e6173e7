package configured_lock_by_argument;

final class Locks {
    void lock(Main.Account account) { account.lock.lock(); }

    void unlock(Main.Account account) { account.lock.unlock(); }
}
