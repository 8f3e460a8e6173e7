package include_leaves_out_lambda;

import java.util.concurrent.locks.ReentrantLock;

public class Factory {
    public static Main create() { return new Main(() -> new ReentrantLock()); }
}
