import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Makes a subclass in which every overridable method throws `Samples.touch()`. It writes the class file itself because
 * javac refuses to extend Enum and Record.
 */
final class Subclass {
    private static int made;
    private final ByteArrayOutputStream poolBytes = new ByteArrayOutputStream();
    private final DataOutputStream pool = new DataOutputStream(poolBytes);
    private final ByteArrayOutputStream methodBytes = new ByteArrayOutputStream();
    private int constants = 1;
    private int methods;

    private Subclass() {}

    /** The constructor of such a subclass, which passes its arguments on to `parent`. */
    static Constructor<?> calling(Constructor<?> parent) throws IOException, IllegalAccessException {
        return MethodHandles.lookup().defineClass(new Subclass().write(parent)).getConstructors()[0];
    }

    private byte[] write(Constructor<?> parent) throws IOException {
        addConstructor(parent);
        addOverrides(parent.getDeclaringClass());
        int self = type("Subclass" + made++);
        int superclass = type(Types.name(parent.getDeclaringClass()));
        ByteArrayOutputStream file = new ByteArrayOutputStream();
        shorts(file, 0xCAFE, 0xBABE, 0, 52, constants);
        poolBytes.writeTo(file);
        shorts(file, Modifier.PUBLIC, self, superclass, 0, 0, methods);
        methodBytes.writeTo(file);
        shorts(file, 0);
        return file.toByteArray();
    }

    private void addConstructor(Constructor<?> parent) throws IOException {
        ByteArrayOutputStream code = new ByteArrayOutputStream();
        code.write(0x2A); // aload_0
        int slot = 1;
        for (Class<?> type : parent.getParameterTypes()) {
            int wide = List.of(long.class, float.class, double.class).indexOf(type);
            code.write(type.isPrimitive() ? 0x16 + wide : 0x19); // iload, lload, fload, dload or aload
            code.write(slot);
            slot += type == long.class || type == double.class ? 2 : 1;
        }
        code.write(0xB7); // invokespecial
        shorts(code, reference(Types.name(parent.getDeclaringClass()), "<init>", Members.descriptor(parent)));
        code.write(0xB1); // return
        addMethod("<init>", Members.descriptor(parent), code);
    }

    private void addOverrides(Class<?> parent) throws IOException {
        ByteArrayOutputStream code = new ByteArrayOutputStream();
        code.write(0xB8); // invokestatic
        shorts(code, reference("Samples", "touch", "()Ljava/lang/Error;"));
        code.write(0xBF); // athrow
        List<Method> inherited = new ArrayList<>(List.of(parent.getMethods()));
        for (Class<?> type = parent; type != null; type = type.getSuperclass()) {
            inherited.addAll(List.of(type.getDeclaredMethods()));
        }
        Set<String> seen = new HashSet<>(Set.of("finalize()V"));
        for (Method method : inherited) {
            int modifiers = method.getModifiers();
            boolean first = seen.add(method.getName() + Members.descriptor(method));
            if (first && Types.isVisible(modifiers) && (modifiers & (Modifier.STATIC | Modifier.FINAL)) == 0) {
                addMethod(method.getName(), Members.descriptor(method), code);
            }
        }
    }

    private void addMethod(String name, String descriptor, ByteArrayOutputStream code) throws IOException {
        int slots = 32;
        shorts(methodBytes, Modifier.PUBLIC, text(name), text(descriptor), 1);
        shorts(methodBytes, text("Code"), 0, code.size() + 12, slots, slots, 0, code.size());
        code.writeTo(methodBytes);
        shorts(methodBytes, 0, 0);
        methods++;
    }

    private int text(String text) throws IOException {
        pool.write(1);
        pool.writeUTF(text);
        return constants++;
    }

    private int type(String name) throws IOException {
        return constant(7, text(name));
    }

    private int reference(String owner, String name, String descriptor) throws IOException {
        return constant(10, type(owner), constant(12, text(name), text(descriptor)));
    }

    private int constant(int tag, int... parts) {
        poolBytes.write(tag);
        shorts(poolBytes, parts);
        return constants++;
    }

    private static void shorts(ByteArrayOutputStream out, int... values) {
        for (int value : values) {
            out.write(value >> 8);
            out.write(value);
        }
    }
}
