// expect: leak-on-throw
// The limits are a proxy whose max() throws when the property is not set. The lock then stays held.
package own_proxy_throws;

import java.lang.reflect.Proxy;
import java.util.Objects;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    interface Limits {
        int max();
    }

    static class Defaults implements Limits {
        public int max() { return 1; }
    }

    public final ReentrantLock lock = new ReentrantLock();
    private final Limits limits = Objects.requireNonNull((Limits) Proxy.newProxyInstance(
        Limits.class.getClassLoader(),
        new Class<?>[] { Limits.class },
        (proxy, method, arguments) -> Integer.parseInt(System.getProperty(method.getName()))));

    public int max() {
        lock.lock();
        int max = limits.max();
        lock.unlock();
        return max;
    }
}
