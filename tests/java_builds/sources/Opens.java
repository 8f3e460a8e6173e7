import java.sql.*;
import java.util.concurrent.locks.*;
import javax.sql.DataSource;

public class Opens {
    private final Lock lock = new ReentrantLock();

    /** It is meant to return with the lock, and cleans up after only one kind of exception. */
    public Connection open(DataSource source) throws SQLException {
        lock.lock();
        try {
            return source.getConnection();
        } catch (SQLException failure) {
            lock.unlock();
            throw failure;
        }
    }

    public void forget(Runnable work) {
        lock.lock();
        work.run();
    }
}
