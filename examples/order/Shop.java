public class Shop {
    private final Object stock = new Object();
    private final Object till = new Object();
    private int items, cash;

    public void sell() {
        synchronized (stock) {
            items--;
            charge();
        }
    }

    private void charge() {
        synchronized (till) { cash++; }
    }

    public void refund() {
        synchronized (till) {
            cash--;
            synchronized (stock) { items++; }
        }
    }
}
