package names;

class Shared { static final Object LOCK = new Object(); }
