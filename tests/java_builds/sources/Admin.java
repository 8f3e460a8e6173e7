public class Admin {
    public void go() { new Store().begin(); }
}
