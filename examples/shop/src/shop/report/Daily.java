package shop.report;

public class Daily {
    public synchronized String title() {
        return "Sales";
    }
}
