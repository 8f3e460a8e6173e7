package library_template_calls_declared_library;

public @interface UnlockMethod {
    String value();
}
