package named_in_constant_library;

import java.lang.reflect.Field;

public class Fields {
    public static void set(Object owner, String name, Object value) throws Exception {
        Field field = owner.getClass().getDeclaredField(name);
        field.setAccessible(true);
        field.set(owner, value);
    }
}
