package library_parallel_for_each_library;

import java.util.ArrayList;
import java.util.function.Consumer;

public class ParallelList<E> extends ArrayList<E> {
    @Override
    public void forEach(Consumer<? super E> action) {
        for (E element : this) new Thread(() -> action.accept(element)).start();
    }
}
