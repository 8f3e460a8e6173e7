import java.io.File;
import java.util.List;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/**
 * Compiles the sources of each folder into its subfolder `classes`. The arguments are a class path and the folders.
 * One JVM does them all, since starting `javac` takes longer than compiling an example.
 */
public class CompileEach {
    public static void main(String[] arguments) {
        JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
        StandardJavaFileManager files = javac.getStandardFileManager(null, null, null);
        for (String folder : List.of(arguments).subList(1, arguments.length)) {
            File[] sources = new File(folder).listFiles((parent, name) -> name.endsWith(".java"));
            List<String> options = List.of("-g", "-proc:none", "-cp", arguments[0], "-d", folder + "/classes");
            if (!javac.getTask(null, files, null, options, null, files.getJavaFileObjects(sources)).call()) {
                System.exit(1);
            }
        }
    }
}
