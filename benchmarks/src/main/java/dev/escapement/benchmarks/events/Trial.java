package dev.escapement.benchmarks.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.benchmarks.support.Heap;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/**
 * Fills one holder in a JVM of its own, so that no run inherits the heap or the compiled code of
 * another. The new JVM reports each figure as a line of its output.
 */
record Trial(Holder.Kind kind, Workload workload, int events) {
  /** What a trial measures. Only a trial of events in order has more than the first. */
  enum Figure {
    ADD_NANOS("Add (ns)"),
    EXTRA_BYTES("Bytes an event beyond its 40"),
    COLLECTION_MILLIS("Full collection (ms)"),
    DROP_MICROS("Dropping a window (us)");

    final String title;

    Figure(String title) {
      this.title = title;
    }
  }

  private static final String MARK = "figure ";
  private static final int WARM_UP_EVENTS = 300_000;
  private static final int COLLECTIONS = 3;

  /** Runs this trial in a new JVM, and waits for its figures. */
  Map<Figure, Double> fork(List<String> jvmOptions) {
    String heap = heapMebibytes() + "m";
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-Xms" + heap, "-Xmx" + heap, "-XX:+AlwaysPreTouch"));
    command.addAll(jvmOptions);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Trial.class.getName()));
    command.addAll(List.of(kind.name(), workload.name(), Integer.toString(events)));
    try {
      Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      if (process.onExit().join().exitValue() != 0) {
        throw new IllegalStateException(this + " failed in a heap of " + heap + "\n" + output);
      }
      return parse(output);
    } catch (IOException failure) {
      throw new UncheckedIOException(this + " could not be run", failure);
    }
  }

  /** Both holders get the same heap: 3 GiB for 10 million events, and 8.5 GiB for 100 million. */
  private long heapMebibytes() {
    return Math.min(256 + events * 295L / (1 << 20), 2_450 + events * 66L / (1 << 20));
  }

  private static Map<Figure, Double> parse(String output) {
    Map<Figure, Double> figures = new EnumMap<>(Figure.class);
    output
        .lines()
        .filter(line -> line.startsWith(MARK))
        .map(line -> line.split(" ", -1))
        .forEach(words -> figures.put(Figure.valueOf(words[1]), Double.valueOf(words[2])));
    return figures;
  }

  public static void main(String[] arguments) {
    new Trial(
            Holder.Kind.valueOf(arguments[0]),
            Workload.valueOf(arguments[1]),
            Integer.parseInt(arguments[2]))
        .measure();
  }

  private void measure() {
    try (Holder warmUp = kind.open()) {
      workload.fill(warmUp, Math.min(events, WARM_UP_EVENTS));
    }
    long before = Heap.live();
    try (Holder holder = kind.open()) {
      report(Figure.ADD_NANOS, workload.fill(holder, events));
      if (workload == Workload.IN_ORDER) {
        report(Figure.EXTRA_BYTES, (double) (Heap.live() - before) / events - Payment.BYTES);
        report(Figure.COLLECTION_MILLIS, medianNanos(COLLECTIONS, System::gc) / 1e6);
        warmUpDropping();
        report(Figure.DROP_MICROS, medianNanos(Workload.WINDOWS, holder::dropWindow) / 1e3);
        if (holder.size() != 0) {
          throw new IllegalStateException(holder.size() + " events outlived their windows");
        }
      }
    }
  }

  private void warmUpDropping() {
    try (Holder small = kind.open()) {
      for (long hour = 0; hour < 20_000; hour++) {
        long time = Workload.START_NANOS + hour * Workload.WINDOW.toNanos();
        small.add(new Payment(time, 1, 1, 1, hour));
        small.dropWindow();
      }
    }
  }

  private static double medianNanos(int times, Runnable action) {
    double[] nanos = new double[times];
    for (int i = 0; i < times; i++) {
      long start = System.nanoTime();
      action.run();
      nanos[i] = (double) (System.nanoTime() - start);
    }
    return median(nanos);
  }

  static double median(double[] values) {
    double[] sorted = Arrays.stream(values).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  private static void report(Figure figure, double value) {
    System.out.println(MARK + figure + " " + value);
  }
}
