package annotations;

import java.lang.annotation.*;
import java.util.List;

/** An annotation for uses of types lands on different parts of a field's type. */
public class OnTypes {
    @Target(ElementType.TYPE_USE) @interface GuardedBy { String value(); }

    class Inner {}

    @GuardedBy("this") int plain;
    @GuardedBy("this") Inner inner;
    @GuardedBy("this") Inner[][] table;
    List<@GuardedBy("this") Inner> elements;

    public void plain() { plain = 0; } // unguarded

    public void inner() { inner = null; } // unguarded

    public void table() { table = null; } // unguarded

    public void elements() { elements = null; }
}
