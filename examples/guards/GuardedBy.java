/** effcert knows this annotation by its simple name, so that of any library does as well. */
@interface GuardedBy {
    String value();
}
