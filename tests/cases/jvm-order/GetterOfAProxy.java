// expect: reject
// system: jvm-order
// The one class with this getter returns one object, but a proxy may return another each time.
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;

public class GetterOfAProxy {
    interface Source { Object lock(); }

    private static final class Fixed implements Source {
        private final Object lock = new Object();

        @Override public Object lock() { return lock; }
    }

    private final Source source;
    private int uses;

    public GetterOfAProxy(InvocationHandler handler) {
        Class<?>[] types = {Source.class};
        source = handler == null ? new Fixed() : (Source) Proxy.newProxyInstance(null, types, handler);
    }

    public void use() {
        synchronized (source.lock()) { // fault
            synchronized (source.lock()) { uses++; } // fault
        }
    }
}
