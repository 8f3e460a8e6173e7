import java.lang.invoke.MethodType;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** Prints `class name descriptor` for every call of the JDK whose name is among the arguments. */
public final class Members {
    private Members() {}

    public static void main(String[] args) throws Exception {
        Set<String> names = Set.of(args);
        StringBuilder text = new StringBuilder();
        for (Class<?> type : Types.all()) {
            of(type, names).keySet().forEach(member -> text.append(Types.name(type) + " " + member + "\n"));
        }
        System.out.print(text);
    }

    /** The methods and constructors with these names that a call can reach through a type, by `name descriptor`. */
    static Map<String, Executable> of(Class<?> type, Set<String> names) {
        List<Executable> all = new ArrayList<>(List.of(type.getMethods()));
        all.addAll(List.of(Object.class.getMethods()));
        all.addAll(List.of(type.getDeclaredMethods()));
        all.addAll(List.of(type.getDeclaredConstructors()));
        Map<String, Executable> members = new TreeMap<>();
        for (Executable member : all) {
            String name = member instanceof Method ? member.getName() : "<init>";
            if (names.contains(name) && Types.isVisible(member.getModifiers())) {
                members.putIfAbsent(name + " " + descriptor(member), member);
            }
        }
        return members;
    }

    static String descriptor(Executable member) {
        Class<?> result = member instanceof Method method ? method.getReturnType() : void.class;
        return MethodType.methodType(result, member.getParameterTypes()).toMethodDescriptorString();
    }
}
