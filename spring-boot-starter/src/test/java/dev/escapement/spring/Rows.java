package dev.escapement.spring;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;

/** Stands for a database. A test can run something between a read and its return. */
final class Rows {
  final AtomicInteger version = new AtomicInteger();
  final List<Object> reads = new CopyOnWriteArrayList<>();
  final AtomicReference<Runnable> afterNextRead = new AtomicReference<>();
  volatile boolean down;

  Product read(long id) {
    return readAll(id, List.of(id)).get(id);
  }

  Map<Long, Product> readAll(Object call, Collection<Long> ids) {
    reads.add(call);
    if (down) {
      throw new IllegalStateException("down");
    }
    Map<Long, Product> found = new HashMap<>();
    ids.stream()
        .filter(id -> id >= 0)
        .forEach(id -> found.put(id, new Product(id, id % 2 == 0 ? "even" : "odd", version.get())));
    Optional.ofNullable(afterNextRead.getAndSet(null)).ifPresent(Runnable::run);
    return found;
  }
}
