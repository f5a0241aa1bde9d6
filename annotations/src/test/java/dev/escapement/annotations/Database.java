package dev.escapement.annotations;

import jakarta.inject.Singleton;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;

/** Rows, a count of their reads, and a way to interfere with one. */
@Singleton
public class Database {
  final Map<Long, String> rows = new ConcurrentHashMap<>();
  final AtomicInteger reads = new AtomicInteger();
  private final AtomicReference<Step> next = new AtomicReference<>();

  interface Step {
    void run() throws Exception;
  }

  void reset() {
    rows.clear();
    rows.putAll(Map.of(1L, "old", 2L, "two"));
    reads.set(0);
    next.set(null);
  }

  /** Runs a step in the next call, once that has read or written its row. */
  void during(Step step) {
    next.set(step);
  }

  String read(long id) throws Exception {
    reads.incrementAndGet();
    String row = rows.get(id);
    takeStep();
    return row;
  }

  void write(long id, String row) throws Exception {
    rows.compute(id, (same, old) -> row);
    takeStep();
  }

  private void takeStep() throws Exception {
    Step step = next.getAndSet(null);
    if (step != null) {
      step.run();
    }
  }
}
