// expect: overreach
// Serialisation calls writeObject() without the monitor that it declares as its guard.
package guarded_write_object;

import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.io.Serializable;
import javax.annotation.concurrent.GuardedBy;

public class Main implements Serializable {
    @GuardedBy("this") private int count;

    @GuardedBy("this")
    private void writeObject(ObjectOutputStream out) throws IOException { out.writeInt(count); }

    public void save(OutputStream out) throws IOException { new ObjectOutputStream(out).writeObject(this); }
}
