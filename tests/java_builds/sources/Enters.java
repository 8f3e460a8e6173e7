public class Enters {
    public void go(Gate gate) { gate.enter(); }
}
