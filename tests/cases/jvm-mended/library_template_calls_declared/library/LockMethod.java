package library_template_calls_declared_library;

public @interface LockMethod {
    String value();
}
