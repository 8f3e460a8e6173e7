package include_public_heir;

public class PublicGate extends Main.Gate {}
