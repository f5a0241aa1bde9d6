package dev.escapement.benchmarks.support;

import java.util.Locale;
import java.util.function.Supplier;

/** Shows each step of a command on the standard error, which leaves the output to the tables. */
public final class Progress {
  private final int steps;
  private int done;

  public Progress(int steps) {
    this.steps = steps;
  }

  /** Runs one step, and returns its result. */
  public <T> T step(String name, Supplier<T> work) {
    System.err.printf(Locale.ROOT, "[%d/%d] %s ...", ++done, steps, name);
    long start = System.nanoTime();
    try {
      return work.get();
    } finally {
      System.err.printf(Locale.ROOT, " %.1f s%n", (System.nanoTime() - start) / 1e9);
    }
  }
}
